import { loadTable, metadataLocation, type Table } from "../../functions/iceberg/catalog.ts";
import {
  currentSnapshot,
  type Snapshot,
  SUMMARY_MONTH,
  SUMMARY_SOURCE,
  SUMMARY_VERSION,
} from "../../functions/iceberg/metadata.ts";
import { tableName } from "../../functions/pipelines/taxi/history-table.ts";
import { HISTORY, warnOfMissing } from "../missing/index.ts";
import { count, table as grid, show } from "../output.ts";
import { datasetOf, noMonths, type TableOptions } from "./table.ts";

interface SnapshotRow {
  /** Text, because ids have 64 bits. */
  snapshot_id: string;
  committed_at: string;
  operation?: string;
  month?: string;
  source_key?: string;
  added_rows: number;
  deleted_rows: number;
  total_rows: number;
  /** A version of the table in which this is the current snapshot. */
  metadata_location: string;
}

export async function snapshotsCommand(options: TableOptions): Promise<void> {
  const dataset = datasetOf(options);
  const table = await loadTable(tableName(dataset));
  await warnOfMissing(HISTORY);
  const rows = table?.metadata.snapshots.map((snapshot) => snapshotRow(table, snapshot)) ?? [];
  show(options.json, rows, () => {
    if (!table || rows.length === 0) return noMonths(dataset);
    const cells = rows.map((row) => [
      ...[row.snapshot_id, row.committed_at, row.operation, row.month],
      ...[row.added_rows, row.deleted_rows, row.total_rows].map(count),
    ]);
    const head = ["snapshot", "committed", "operation", "month", "added", "deleted", "total"];
    return `${grid(head, cells)}\n${metadataLocation(table)}`;
  });
}

function snapshotRow(table: Table, snapshot: Snapshot): SnapshotRow {
  const { summary } = snapshot;
  const committedIn = snapshot === currentSnapshot(table.metadata) ? undefined : summary[SUMMARY_VERSION];
  return {
    snapshot_id: String(snapshot["snapshot-id"]),
    committed_at: new Date(snapshot["timestamp-ms"]).toISOString(),
    operation: summary.operation,
    month: summary[SUMMARY_MONTH],
    source_key: summary[SUMMARY_SOURCE],
    added_rows: Number(summary["added-records"] ?? 0),
    deleted_rows: Number(summary["deleted-records"] ?? 0),
    total_rows: Number(summary["total-records"] ?? 0),
    metadata_location: metadataLocation({ ...table, version: Number(committedIn ?? table.version) }),
  };
}
