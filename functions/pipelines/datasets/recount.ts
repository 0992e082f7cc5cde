import type { Declaration } from "../../config/declaration.ts";
import { identifier } from "../../duckdb/quote.ts";
import { type Duck, withDuck } from "../../duckdb/session.ts";
import { loadTable } from "../../iceberg/catalog.ts";
import { partitionOfFile } from "../../iceberg/data-file.ts";
import { currentSnapshot } from "../../iceberg/metadata.ts";
import { planFiles } from "../../iceberg/scan.ts";
import {
  type Audit,
  checkRejected,
  checksum,
  choicesOf,
  compare,
  type Figures,
  fetchOutput,
  measure,
  unaccounted,
} from "../../runtime/audit.ts";
import { measurePartition } from "../../runtime/audit-iceberg.ts";
import type { Counts } from "../../runtime/receipt.ts";
import { withDatabase } from "../../warehouse/connect.ts";
import { type StoredColumn, storedColumns } from "./columns.ts";
import { digest } from "./digest.ts";
import { historyTable, storedDatasets } from "./history-table.ts";
import { cleanedKey, datasetOf, rejectedKey } from "./keys.ts";
import { type DatasetFile, withFile } from "./read.ts";
import { inSchema, isWhole, readTables } from "./table.ts";

export const recounts = { dataset: recountFile };

/** Where a step keeps its rows. With no `columns`, they are only counted. */
interface Output {
  name(key: string): string;
  /** DuckDB's aggregate that gives, over the source, what `read` should find. */
  aggregate(columns: StoredColumn[]): string;
  read(audit: Audit, duck: Duck, columns?: StoredColumn[]): Promise<Figures>;
}

const everyValue = (columns: StoredColumn[]): string => checksum(columns.map(({ name }) => identifier(name)));

const OUTPUTS: Record<string, Output> = {
  clean: {
    name: cleanedKey,
    aggregate: everyValue,
    async read(audit, duck, columns) {
      const rows = await fetchOutput(audit, cleanedKey(audit.key));
      return rows ? measure(duck, columns ? [everyValue(columns)] : [], rows) : { rows: "none" };
    },
  },
  load: {
    name: (key) => `the table ${datasetOf(key)}`,
    aggregate: (columns) => digest(columns, "duckdb"),
    read: ({ key }, _duck, columns) =>
      withDatabase(async (database) => {
        const { live } = await readTables(database, datasetOf(key));
        if (!live || !(await isWhole(database, live))) return { rows: "none" };
        const list = ["count(*) AS rows", ...(columns ? [digest(columns, "postgres")] : [])];
        return (await database.query(`SELECT ${list} FROM ${inSchema(live)} WHERE source_key = $1`, [key]))
          .rows[0];
      }),
  },
  history: {
    name: () => "the Iceberg table",
    aggregate: everyValue,
    read(audit, duck, columns) {
      const partition = { table: historyTable(datasetOf(audit.key)), partition: audit.key };
      return measurePartition(audit, duck, partition, columns ? [everyValue(columns)] : []);
    },
  },
};

/** The source is read under the declaration that each step recorded, so an outdated output is recounted too. */
async function recountFile(audit: Audit): Promise<void> {
  const { key, file, sheet, scratch } = audit;
  const groups = Map.groupBy(Object.entries(audit.steps), ([, task]) =>
    JSON.stringify([task.declaration, task.inferred?.columns]),
  );
  for (const steps of groups.values()) {
    const declaration = steps[0]?.[1].declaration as Declaration | undefined;
    const inferred = steps[0]?.[1].inferred?.columns;
    const check = async (duck: Duck, source?: DatasetFile): Promise<void> => {
      for (const [step, task] of steps) await checkStep(audit, duck, step, task, source);
    };
    if (!file || !declaration) await withDuck(scratch, check);
    else
      await withFile(
        { key, file, sheet, scratch },
        { declaration, inferred, choices: choicesOf(audit) },
        (source) => check(source.duck, source),
      );
  }
}

/** The output must hold exactly the source's rows that its step did not reject. */
async function checkStep(
  audit: Audit,
  duck: Duck,
  step: string,
  task: Counts,
  file?: DatasetFile,
): Promise<void> {
  const output = OUTPUTS[step];
  if (!output) return;
  const name = output.name(audit.key);
  const columns = file && storedColumns(file.columns);
  const rejected = await checkRejected(audit, duck, rejectedKey(audit.key, step), task);
  const found = await output.read(audit, duck, columns);
  const before = audit.differences.length;
  compare(audit, name, found, "the receipt", { rows: task.kept });
  if (!file || !columns || audit.differences.length > before) return;
  compare(audit, `the receipt of ${step}`, { rows: task.source_rows }, "the source", {
    rows: file.source.rows,
  });
  const kept = `(SELECT all_rows.* FROM all_rows ANTI JOIN (${rejected}) USING (source_row))`;
  compare(audit, name, found, "the source", await measure(duck, [output.aggregate(columns)], kept));
}

export async function findStrays(keys: string[]): Promise<string[]> {
  const strays = (held: string[], where: string): string[] =>
    unaccounted([...new Set(held).difference(new Set(keys))], where);
  return [
    ...strays(await filesInHistory(), "the Iceberg table"),
    ...strays(await filesInDatabase(), "PostgreSQL"),
  ];
}

async function filesInHistory(): Promise<string[]> {
  const tables = await Promise.all((await storedDatasets()).map(historyTable).map(loadTable));
  const files = await Promise.all(tables.map((table) => planFiles(table && currentSnapshot(table.metadata))));
  return files.flat().map(partitionOfFile);
}

function filesInDatabase(): Promise<string[]> {
  return withDatabase(async (database) => {
    const keys: string[] = [];
    for (const { dataset } of (await database.query("SELECT DISTINCT dataset FROM dropoff_dataset_tables"))
      .rows) {
      const { live } = await readTables(database, dataset);
      const found = live && (await database.query(`SELECT DISTINCT source_key FROM ${inSchema(live)}`));
      for (const { source_key } of found?.rows ?? [])
        keys.push(source_key ?? `rows of ${dataset} with no source_key`);
    }
    return keys;
  });
}
