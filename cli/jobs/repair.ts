import { describeError } from "../../functions/errors.ts";
import { loadTable, updateHint } from "../../functions/iceberg/catalog.ts";
import { publishVersion } from "../../functions/iceberg/publish.ts";
import { repairTable } from "../../functions/iceberg/repair.ts";
import { mendCounts } from "../../functions/pipelines/incidents/store.ts";
import type { Receipt } from "../../functions/runtime/receipt.ts";
import { withDatabase } from "../../functions/warehouse/connect.ts";
import { allHistories, wantedPartitions } from "../history/table.ts";
import { note, printable } from "../output.ts";

/**
 * Mends the version hints and, if a `rebuild` was asked for, the tables that have lost files. Returns the
 * slots of the months and files that a table is now without.
 */
export async function mendTables(receipts: Receipt[], rebuild: boolean): Promise<string[]> {
  const leftOut: string[] = [];
  for (const history of await allHistories()) {
    const name = history.table;
    // A table's fault must not keep other work from its retry.
    try {
      const repair =
        rebuild && (await repairTable(name, history.columns, wantedPartitions(history, receipts)));
      if (repair) {
        leftOut.push(...repair.leftOut.map(history.slotOf));
        if (repair.discarded) leftOut.push(...receipts.flatMap(({ key }) => history.partitionOf(key) ?? []));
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
