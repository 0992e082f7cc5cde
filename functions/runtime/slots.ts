import { listObjects, type ObjectInfo } from "../bucket/objects.ts";
import { dropFolders, isDropped, slotOf } from "./drops.ts";
import { applyListing } from "./observe.ts";
import { emptyReceipt, type Receipt } from "./receipt.ts";
import { listReceipts } from "./receipt-store.ts";

/** The dropped files that replace each other, and their one receipt. */
export interface Slot {
  receipt: Receipt;
  files: ObjectInfo[];
}

export async function listDropped(): Promise<ObjectInfo[]> {
  return (await Promise.all(dropFolders().map(listObjects))).flat().filter(({ key }) => isDropped(key));
}

export async function filesBySlot(): Promise<Map<string, ObjectInfo[]>> {
  return Map.groupBy(await listDropped(), ({ key }) => slotOf(key));
}

/** Every slot that has a file or a receipt. */
export async function listSlots(): Promise<Slot[]> {
  return slotsOf(await listReceipts(), await filesBySlot());
}

export function slotsOf(receipts: Receipt[], files: Map<string, ObjectInfo[]>): Slot[] {
  const bySlot = new Map(receipts.map((receipt) => [slotOf(receipt.key), receipt]));
  return [...new Set([...files.keys(), ...bySlot.keys()])]
    .sort()
    .map((slot) => ({ receipt: bySlot.get(slot) ?? emptyReceipt(slot), files: files.get(slot) ?? [] }));
}

/** Whether the receipt has yet to hear of a change to the files. A damaged one waits to be seen and retried. */
export function isBehind({ receipt, files }: Slot): boolean {
  if (receipt.damaged) return false;
  const updated = structuredClone(receipt);
  applyListing(updated, files);
  // Another release may word a refusal in another way.
  if (updated.refused && receipt.refused) updated.refused = receipt.refused;
  return JSON.stringify(updated) !== JSON.stringify(receipt);
}
