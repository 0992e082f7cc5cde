import { UsageError } from "../../functions/errors.ts";
import { loadTable, type Table } from "../../functions/iceberg/catalog.ts";
import type { Wanted } from "../../functions/iceberg/repair.ts";
import type { TableColumn } from "../../functions/iceberg/schema.ts";
import { icebergColumn, storedColumns } from "../../functions/pipelines/datasets/columns.ts";
import { historyTable, storedDatasets } from "../../functions/pipelines/datasets/history-table.ts";
import { parseDatasetKey } from "../../functions/pipelines/datasets/keys.ts";
import { settings } from "../../functions/pipelines/settings.ts";
import type { Dataset } from "../../functions/pipelines/taxi/datasets/dataset.ts";
import { datasets } from "../../functions/pipelines/taxi/datasets/index.ts";
import { monthKey, parseMonthKey } from "../../functions/pipelines/taxi/datasets/months.ts";
import { tableColumns, tableName } from "../../functions/pipelines/taxi/history-table.ts";
import { isSettled, publishedCounts, type Receipt } from "../../functions/runtime/receipt.ts";
import { localConfig } from "../config/index.ts";
import { HISTORY, warnOfMissing } from "../missing/index.ts";
import type { JsonOption } from "../options.ts";

export interface TableOptions extends JsonOption {
  dataset?: string;
}

/** The Iceberg table of a type of trip, or of a user's dataset. */
export interface History {
  /** As `--dataset` names it. */
  dataset: string;
  table: string;
  trips?: Dataset;
  /** Those that it gets if it must be made anew. */
  columns: TableColumn[];
  /** Undefined for a file of another table. */
  partitionOf(key: string): string | undefined;
  slotOf(partition: string): string;
}

function ofTrips(trips: Dataset): History {
  return {
    dataset: trips.name,
    table: tableName(trips),
    trips,
    columns: tableColumns(trips),
    partitionOf(key) {
      const month = parseMonthKey(key);
      return month?.dataset === trips ? month.month : undefined;
    },
    slotOf: (month) => monthKey({ dataset: trips, month }),
  };
}

function ofDataset(dataset: string): History {
  return {
    dataset,
    table: historyTable(dataset),
    columns: storedColumns([]).map(icebergColumn),
    partitionOf: (key) => (parseDatasetKey(key) === dataset ? key : undefined),
    slotOf: String,
  };
}

export async function allHistories(): Promise<History[]> {
  const stored = await storedDatasets();
  const declared = Object.keys((await localConfig())?.datasets ?? {});
  return [...datasets.map(ofTrips), ...[...new Set([...stored, ...declared])].map(ofDataset)];
}

export async function historyOf({
  dataset = settings().DROPOFF_DATASETS[0] ?? "yellow",
}: TableOptions): Promise<History> {
  const all = await allHistories();
  const history = all.find((candidate) => candidate.dataset === dataset);
  if (history) return history;
  throw new UsageError(
    `There is no dataset ${dataset}. --dataset takes ${all.map((each) => each.dataset).join(", ")}.`,
  );
}

export async function existingTable(history: History): Promise<Table> {
  const table = await loadTable(history.table);
  if (table) return table;
  await warnOfMissing(HISTORY);
  throw new Error(nothingYet(history));
}

export function nothingYet({ table, trips }: History): string {
  const lack = trips ? `nyc.${table} has no months` : `${table} has no files`;
  return `${lack} yet. Load one with \`dropoff run\`, or choose another --dataset.`;
}

/** The partitions that the table should have, going by the receipts. */
export function wantedPartitions({ partitionOf }: History, receipts: Receipt[]): Map<string, Wanted> {
  const wanted = new Map<string, Wanted>();
  for (const { key, source, deleted, damaged, steps } of receipts) {
    const partition = partitionOf(key);
    const { history } = steps;
    if (!partition || !(damaged || (source && history?.published))) continue;
    const counts = history && publishedCounts(history);
    if (counts?.kept === 0) continue;
    // A step that has not ended may have committed a newer version already.
    const hasEnded = history && isSettled(history) && !history.gave_up;
    wanted.set(partition, {
      rows: counts?.kept,
      fingerprint: hasEnded ? counts?.fingerprint : undefined,
      isReplaceable: (history?.state === "done" || !!history?.staged) && !deleted,
    });
  }
  return wanted;
}
