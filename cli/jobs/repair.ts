import { describeError } from "../../functions/errors.ts";
import { loadTable, updateHint } from "../../functions/iceberg/catalog.ts";
import { publishVersion } from "../../functions/iceberg/publish.ts";
import { repairTable, type Wanted } from "../../functions/iceberg/repair.ts";
import { mendCounts } from "../../functions/pipelines/incidents/store.ts";
import type { Dataset } from "../../functions/pipelines/taxi/datasets/dataset.ts";
import { datasets } from "../../functions/pipelines/taxi/datasets/index.ts";
import { monthKey, parseMonthKey } from "../../functions/pipelines/taxi/datasets/months.ts";
import { tableColumns, tableName } from "../../functions/pipelines/taxi/history-table.ts";
import { isSettled, publishedCounts, type Receipt } from "../../functions/runtime/receipt.ts";
import { withDatabase } from "../../functions/warehouse/connect.ts";
import { note, printable } from "../output.ts";

/**
 * Mends the version hints and, if a `rebuild` was asked for, the tables that have lost files. Returns the
 * slots of the months that a table is now without.
 */
export async function mendTables(receipts: Receipt[], rebuild: boolean): Promise<string[]> {
  const leftOut: string[] = [];
  for (const dataset of datasets) {
    const name = tableName(dataset);
    // A table's fault must not keep other work from its retry.
    try {
      const repair =
        rebuild && (await repairTable(name, tableColumns(dataset), wantedMonths(dataset, receipts)));
      if (repair) {
        leftOut.push(...repair.leftOut.map((month) => monthKey({ dataset, month })));
        const without = repair.leftOut.length > 0 ? `, without ${repair.leftOut.join(", ")}` : "";
        note(`${name} had lost files. It was put together again from those that are left${without}.`);
        for (const warning of await publishVersion(repair.table)) note(printable(`Warning: ${warning}`));
      }
      const table = await loadTable(name);
      if (table) await updateHint(table);
    } catch (error) {
      warn(error);
    }
  }
  return leftOut;
}

/** A stage's database is out of reach without a tunnel. */
export async function mendIncidentCounts(): Promise<void> {
  if (process.env.DATABASE_URL) await withDatabase(mendCounts).catch(warn);
}

function warn(error: unknown): void {
  note(printable(`Warning: ${describeError(error)}`));
}

export function wantedMonths(dataset: Dataset, receipts: Receipt[]): Map<string, Wanted> {
  const wanted = new Map<string, Wanted>();
  for (const { key, source, deleted, damaged, steps } of receipts) {
    const month = parseMonthKey(key);
    const { history } = steps;
    if (month?.dataset !== dataset || !(damaged || (source && history?.published))) continue;
    const counts = history && publishedCounts(history);
    if (counts?.kept === 0) continue;
    // A step that has not ended may have committed a newer version already.
    const hasEnded = history && isSettled(history) && !history.gave_up;
    wanted.set(month.month, {
      rows: counts?.kept,
      fingerprint: hasEnded ? counts?.fingerprint : undefined,
      isReplaceable: history?.state === "done" && !deleted,
    });
  }
  return wanted;
}
