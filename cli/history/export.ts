import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { withDuck, writeParquet } from "../../functions/duckdb/session.ts";
import type { Table } from "../../functions/iceberg/catalog.ts";
import type { DataFile } from "../../functions/iceberg/data-file.ts";
import { downloadDataFiles, selectDataFiles } from "../../functions/iceberg/duckdb.ts";
import { currentSnapshot, type Snapshot } from "../../functions/iceberg/metadata.ts";
import { planFiles } from "../../functions/iceberg/scan.ts";
import type { Field } from "../../functions/iceberg/schema.ts";
import { historyFields } from "../../functions/pipelines/taxi/history-table.ts";
import { count, show } from "../output.ts";
import { withScratch, writeWhole } from "../scratch.ts";
import { datasetOf, existingTable, noMonths, type TableOptions } from "./table.ts";

interface Options extends TableOptions {
  month: string;
  snapshot?: string;
}

export async function exportCommand(folder: string, options: Options): Promise<void> {
  const dataset = datasetOf(options);
  const table = await existingTable(dataset);
  const snapshot = options.snapshot
    ? namedSnapshot(table, options.snapshot)
    : currentSnapshot(table.metadata);
  if (!snapshot) throw new Error(noMonths(dataset));
  const snapshot_id = String(snapshot["snapshot-id"]);
  const files = await planFiles(snapshot, options.month);
  if (files.length === 0) {
    throw new Error(
      `Snapshot ${snapshot_id} of ${table.name} has no rows of ${options.month}. ` +
        "`dropoff history snapshots` shows which months were loaded.",
    );
  }
  // Named unlike a dropped file, which the folder may hold too.
  const file = join(folder, `${table.name}_${options.month}.parquet`);
  await mkdir(folder, { recursive: true });
  const rows = await writeWhole(file, (draft) =>
    writeInSourceOrder(files, historyFields(dataset, table), draft),
  );
  show(options.json, { file, rows, snapshot_id }, () => `Wrote ${count(rows)} rows to ${file}`);
}

function namedSnapshot({ name, metadata }: Table, id: string): Snapshot {
  const snapshot = metadata.snapshots.find((each) => String(each["snapshot-id"]) === id);
  if (snapshot) return snapshot;
  throw new Error(`${name} has no snapshot ${id}. It may have expired: see \`dropoff history snapshots\`.`);
}

function writeInSourceOrder(files: DataFile[], fields: Field[], path: string): Promise<number> {
  return withScratch(async (scratch) => {
    const rows = selectDataFiles(await downloadDataFiles(files, scratch), fields);
    return withDuck(scratch, (duck) => writeParquet(duck, `${rows} ORDER BY source_row`, path));
  });
}
