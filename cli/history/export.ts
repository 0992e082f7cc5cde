import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { boundedGroups, withDuck, writeParquet } from "../../functions/duckdb/session.ts";
import { UsageError } from "../../functions/errors.ts";
import type { Table } from "../../functions/iceberg/catalog.ts";
import type { DataFile } from "../../functions/iceberg/data-file.ts";
import { downloadDataFiles, selectDataFiles } from "../../functions/iceberg/duckdb.ts";
import { currentSchema, currentSnapshot, type Snapshot } from "../../functions/iceberg/metadata.ts";
import { planFiles } from "../../functions/iceberg/scan.ts";
import type { Field } from "../../functions/iceberg/schema.ts";
import { folderOf } from "../../functions/pipelines/datasets/keys.ts";
import { historyFields } from "../../functions/pipelines/taxi/history-table.ts";
import { count, show } from "../output.ts";
import { withScratch, writeWhole } from "../scratch.ts";
import { existingTable, type History, historyOf, nothingYet, type TableOptions } from "./table.ts";

interface Options extends TableOptions {
  month?: string;
  file?: string;
  snapshot?: string;
}

export async function exportCommand(folder: string, options: Options): Promise<void> {
  const history = await historyOf(options);
  const { trips, dataset } = history;
  const partition = partitionAsked(history, options);
  const table = await existingTable(history);
  const snapshot = options.snapshot
    ? namedSnapshot(table, options.snapshot)
    : currentSnapshot(table.metadata);
  if (!snapshot) throw new Error(nothingYet(history));
  const snapshot_id = String(snapshot["snapshot-id"]);
  const files = await planFiles(snapshot, partition);
  if (partition && files.length === 0) {
    throw new Error(
      `Snapshot ${snapshot_id} of ${table.name} has no rows of ${partition}. ` +
        "`dropoff history snapshots` shows what was loaded.",
    );
  }
  // Named unlike a dropped file, which the folder may hold too.
  const file = join(folder, trips ? `${table.name}_${partition}.parquet` : `${dataset}_history.parquet`);
  await mkdir(folder, { recursive: true });
  const fields = trips ? historyFields(trips, table) : fieldsAt(table, snapshot);
  const order = trips ? "source_row" : "source_key, source_row";
  const rows = await writeWhole(file, (draft) => writeInOrder(files, fields, order, draft));
  show(options.json, { file, rows, snapshot_id }, () => `Wrote ${count(rows)} rows to ${file}`);
}

/** Undefined for the whole of a dataset. */
function partitionAsked(
  { trips, dataset, partitionOf }: History,
  { month, file }: Options,
): string | undefined {
  if (trips && (!month || file))
    throw new UsageError("Trips are exported by the month. Give --month, and no --file.");
  if (!trips && month)
    throw new UsageError(`${dataset} has no months. Give --file, or nothing for all its rows.`);
  return file ? (partitionOf(file) ?? folderOf(dataset) + file) : month;
}

/** A column whose type has changed since is another field, which that snapshot's files lack. */
function fieldsAt({ metadata }: Table, snapshot: Snapshot): Field[] {
  return currentSchema({
    ...metadata,
    "current-schema-id": snapshot["schema-id"] ?? metadata["current-schema-id"],
  }).fields;
}

function namedSnapshot({ name, metadata }: Table, id: string): Snapshot {
  const snapshot = metadata.snapshots.find((each) => String(each["snapshot-id"]) === id);
  if (snapshot) return snapshot;
  throw new Error(`${name} has no snapshot ${id}. It may have expired: see \`dropoff history snapshots\`.`);
}

function writeInOrder(files: DataFile[], fields: Field[], order: string, path: string): Promise<number> {
  return withScratch(async (scratch) => {
    const rows = selectDataFiles(await downloadDataFiles(files, scratch), fields);
    return withDuck(scratch, (duck) =>
      writeParquet(duck, `${rows} ORDER BY ${order}`, path, boundedGroups(fields.length)),
    );
  });
}
