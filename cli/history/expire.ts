import { expire } from "../../functions/iceberg/cleanup.ts";
import { lackedPartitions } from "../../functions/iceberg/repair.ts";
import { listReceipts } from "../../functions/runtime/receipt-store.ts";
import { DAY_MS } from "../../functions/units.ts";
import { HISTORY, warnOfMissing } from "../missing/index.ts";
import { count, note, show } from "../output.ts";
import { existingTable, historyOf, type TableOptions, wantedPartitions } from "./table.ts";

/** Iceberg's own default. */
const RETAINED_DAYS = 5;

interface Options extends TableOptions {
  olderThan?: number;
  keep?: number;
}

export async function expireCommand(options: Options): Promise<void> {
  const days = options.olderThan ?? (options.keep ? 0 : RETAINED_DAYS);
  const history = await historyOf(options);
  const wanted = wantedPartitions(history, await listReceipts());
  const table = await existingTable(history);
  // Their files may be among those that no snapshot names.
  const lacked = await lackedPartitions(table, wanted);
  if (lacked.length > 0) {
    throw new Error(
      `Nothing was expired, because the table has lost ${lacked.join(", ")}. \`dropoff retry --all\` looks for ` +
        "what is left. If that finds nothing, drop it again or remove it.",
    );
  }
  await warnOfMissing(HISTORY);
  const result = await expire(table, { keep: options.keep ?? 1, before: Date.now() - days * DAY_MS });
  for (const warning of result.warnings) note(`Warning: ${warning}`);
  const spared = days > 0 ? ` Those younger than ${days} days are kept; see --older-than.` : "";
  show(
    options.json,
    result,
    () =>
      `Snapshots: ${count(result.expired_snapshots)} expired, ${count(result.kept_snapshots)} kept.${spared}\n` +
      `Files deleted: ${count(result.deleted_files)} (${count(result.deleted_bytes)} bytes).`,
  );
}
