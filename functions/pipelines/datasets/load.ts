import { scanBatches } from "../../duckdb/batches.ts";
import { identifier } from "../../duckdb/quote.ts";
import { copyTypeOf } from "../../formats/types.ts";
import { checkRows } from "../../runtime/counts.ts";
import type { Step } from "../../runtime/step.ts";
import { type Database, isStillBlocked, withDatabase } from "../../warehouse/connect.ts";
import { copyBatches } from "../../warehouse/copy.ts";
import { storedColumns } from "./columns.ts";
import { datasetOf } from "./keys.ts";
import { writtenName } from "./read.ts";
import { datasetStep, type Job } from "./step.ts";
import { removeRows, replaceRows } from "./store.ts";

export const loadStep: Step = {
  ...datasetStep("load", {
    replace: (job) =>
      withDatabase((database) => replaceRows(database, job, (table) => copyRows(database, table, job))),
    remove: (key, isWanted, awaited) =>
      withDatabase((database) => removeRows(database, datasetOf(key), key, isWanted, awaited)),
  }),
  isStillBlocked,
};

async function copyRows(
  database: Database,
  table: string,
  { duck, columns, kept, counts }: Job,
): Promise<void> {
  const stored = storedColumns(columns);
  const values = stored.map(
    ({ name, type }, at) =>
      `${type === "decimal" ? writtenName(at) : identifier(name)} AS ${identifier(name)}`,
  );
  const fields = stored.map(({ name, type }) => ({ name, type: copyTypeOf(type) }));
  const batches = scanBatches(duck, fields, `(SELECT ${values.join(", ")} FROM ${kept})`);
  checkRows(table, await copyBatches(database, table, fields, batches), counts.kept);
}
