import { listObjects, type ObjectInfo } from "../bucket/objects.ts";
import { dropFolders, isDropped, slotOf } from "./drops.ts";
import { applyListing } from "./observe.ts";
import { emptyReceipt, type Receipt } from "./receipt.ts";
import { receiptLister } from "./receipt-store.ts";

/** The dropped files that replace each other, and their one receipt. */
export interface Slot {
  receipt: Receipt;
  files: ObjectInfo[];
}

/** Kept between sweeps, which then download only the receipts that changed. */
const listReceipts = receiptLister();

export async function listDropped(): Promise<ObjectInfo[]> {
  return (await Promise.all(dropFolders().map(listObjects))).flat().filter(({ key }) => isDropped(key));
}

/** Every slot that has a file or a receipt. */
export async function listSlots(): Promise<Slot[]> {
  const receipts = new Map((await listReceipts()).map((receipt) => [slotOf(receipt.key), receipt]));
  const files = Map.groupBy(await listDropped(), ({ key }) => slotOf(key));
  return [...new Set([...files.keys(), ...receipts.keys()])]
    .sort()
    .map((slot) => ({ receipt: receipts.get(slot) ?? emptyReceipt(slot), files: files.get(slot) ?? [] }));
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
