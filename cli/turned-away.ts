/** Files that this command has refused. They have no stored receipt, so the log and an alert are their only trace. */
import { withoutCells } from "../functions/errors.ts";
import type { Receipt } from "../functions/runtime/receipt.ts";
import { appendLog } from "../localstack/append-log.ts";
import type { Stack } from "./stack.ts";

/** They are posted as the command ends. */
export const turnedAway: Receipt[] = [];

export function recordTurnedAway(receipts: Receipt[], { local }: Stack): void {
  turnedAway.push(...receipts);
  if (!local) return;
  for (const { key, refused = "" } of receipts)
    appendLog(local.home, "route", {
      level: "ERROR",
      message: "turned away",
      key,
      cause: withoutCells(refused),
    });
}
