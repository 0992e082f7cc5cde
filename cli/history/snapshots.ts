import { loadTable, metadataLocation, type Table } from "../../functions/iceberg/catalog.ts";
import {
  currentSnapshot,
  type Snapshot,
  SUMMARY_MONTH,
  SUMMARY_SOURCE,
  SUMMARY_VERSION,
} from "../../functions/iceberg/metadata.ts";
import { stagedSnapshot } from "../../functions/iceberg/notes.ts";
import { BY_KEY } from "../../functions/iceberg/partitioning.ts";
import { HISTORY, warnOfMissing } from "../missing/index.ts";
import { count, show } from "../output.ts";
import { table as grid } from "../table.ts";
import { historyOf, nothingYet, type TableOptions } from "./table.ts";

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
  const history = await historyOf(options);
  const table = await loadTable(history.table);
  await warnOfMissing(HISTORY);
  const staged = table && stagedSnapshot(table.metadata);
  const rows =
    table?.metadata.snapshots
      .filter((each) => each !== staged)
      .map((snapshot) => snapshotRow(table, snapshot)) ?? [];
  show(options.json, rows, () => {
    if (!table || rows.length === 0) return nothingYet(history);
    const cells = rows.map((row) => [
      ...[row.snapshot_id, row.committed_at, row.operation, history.trips ? row.month : row.source_key],
      ...[row.added_rows, row.deleted_rows, row.total_rows].map(count),
    ]);
    const head = [
      "snapshot",
      "committed",
      "operation",
      history.trips ? "month" : "file",
      "added",
      "deleted",
      "total",
    ];
    return `${grid(head, cells, { rowsAre: "snapshots", keepsLast: true })}\n${metadataLocation(table)}`;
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
    source_key: summary[SUMMARY_SOURCE] ?? summary[BY_KEY.summaryKey],
    added_rows: Number(summary["added-records"] ?? 0),
    deleted_rows: Number(summary["deleted-records"] ?? 0),
    total_rows: Number(summary["total-records"] ?? 0),
    metadata_location: metadataLocation({ ...table, version: Number(committedIn ?? table.version) }),
  };
}
