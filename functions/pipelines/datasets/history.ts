import { identifier } from "../../duckdb/quote.ts";
import { boundedGroups } from "../../duckdb/session.ts";
import { fingerprint, writeDataFiles } from "../../iceberg/duckdb.ts";
import { currentSnapshot, SUMMARY_SOURCE } from "../../iceberg/metadata.ts";
import { removePartition, storePartition } from "../../iceberg/store.ts";
import { type Fit, prepareTable } from "../../iceberg/target.ts";
import { checkRows } from "../../runtime/counts.ts";
import type { Step } from "../../runtime/step.ts";
import { icebergColumn, storedColumns } from "./columns.ts";
import { historyTable } from "./history-table.ts";
import { datasetOf } from "./keys.ts";
import { columnsOf, parseShape, shapeFor, widen } from "./shape.ts";
import { datasetStep, type Job, type Written } from "./step.ts";

export const historyStep: Step = datasetStep("history", {
  replace,
  remove: (key, isWanted, awaited) =>
    removePartition(historyTable(datasetOf(key)), key, (note) => isWanted(parseShape(note)), awaited),
});

async function replace(job: Job): Promise<Written> {
  const { duck, key, scratch } = job;
  const target = await prepareTable(historyTable(job.dataset), fitFor(job), job.checkDeclaration);
  const names = storedColumns(job.columns).map(({ name }) => name);
  const fields = target.fields.filter(({ name }) => names.includes(name));
  const query = `SELECT ${names.map(identifier).join(", ")} FROM ${job.kept}`;
  const { paths, rows } = await writeDataFiles(duck, query, fields, scratch, {
    more: [boundedGroups(names.length)],
  });
  checkRows("The Iceberg table", rows, job.counts.kept);
  const local = { partition: key, paths, scratch, fingerprint: await fingerprint(duck, paths) };
  const { table, changed, ...stored } = await storePartition(target, {
    ...local,
    awaited: job.awaited,
    summary: { [SUMMARY_SOURCE]: key },
  });
  const snapshot = stored.awaits ? undefined : currentSnapshot(table.metadata);
  return {
    ...stored,
    fingerprint: local.fingerprint,
    details: { snapshot_id: snapshot ? String(snapshot["snapshot-id"]) : null, unchanged: !changed },
  };
}

function fitFor({ declaration, inferred }: Job): Fit {
  return (note) => {
    const shape = note ? widen(parseShape(note), declaration, inferred) : shapeFor(declaration, inferred);
    return (
      shape && { columns: storedColumns(columnsOf(shape)).map(icebergColumn), note: JSON.stringify(shape) }
    );
  };
}
