/** Files that may not replace their slot's, and what their owners are told. */
import { madeOf } from "./choice.ts";
import { originOf, slotOf } from "./drops.ts";
import { applyListing, filesOfSlot } from "./observe.ts";
import { emptyReceipt, isBadFile, type Receipt, summarise } from "./receipt.ts";
import { readReceipt } from "./receipt-store.ts";

/** The file that one dropped as `key` would need leave to replace. Leave for a version that failed does not count. */
export async function findRival(key: string): Promise<string | undefined> {
  const origin = originOf(key);
  if (origin === undefined) return undefined;
  const receipt = (await readReceipt(key)) ?? emptyReceipt(key);
  applyListing(receipt, await filesOfSlot(receipt, [key]));
  // Nobody knows what the outputs of a damaged receipt were made of.
  if (receipt.damaged) return slotOf(key);
  const isSound = receipt.source && !Object.values(receipt.steps).every(isBadFile);
  if (isSound && receipt.key === key) return undefined;
  return [...madeOf(receipt), ...(isSound ? [receipt.key] : [])].find((other) => originOf(other) !== origin);
}

export function wouldReplace(key: string, rivals: string[]): string {
  return (
    `${originOf(key)} would replace all that came from ${rivals.join(", ")}, and may be only a sample. ` +
    "If you mean that, use `dropoff run FILE --replace`."
  );
}

/** A receipt that is not stored, for a file that was turned away. */
export function refusedReceipt(key: string, refused: string, updated_at = new Date().toISOString()): Receipt {
  return summarise({ ...emptyReceipt(key), refused, updated_at });
}

/** For showing: the receipt, and a failed one for each file that it has held back. */
export function withHeldBack(receipt: Receipt): Receipt[] {
  const held = (receipt.held_back ?? []).map((key) =>
    refusedReceipt(
      key,
      `${wouldReplace(key, [receipt.key])} If not, \`dropoff remove\` its key.`,
      receipt.updated_at,
    ),
  );
  return [receipt, ...held];
}
