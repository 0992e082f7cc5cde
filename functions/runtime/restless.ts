/** The receipts and slots in which something may be left to do. Those that are noted as at rest are not read. */
import { errorFields, logger } from "../aws/observability.ts";
import { type AtRest, fileMarker, isAtRest, isBarren, readAtRest, writeAtRest } from "./at-rest.ts";
import { slotOf } from "./drops.ts";
import type { Receipt } from "./receipt.ts";
import { receiptKeys } from "./receipt-key.ts";
import { listStored, receiptReader } from "./receipt-store.ts";
import { filesBySlot, isBehind, type Slot, slotsOf } from "./slots.ts";

/** Kept between looks, so that those of a backlog are downloaded only when they change. */
const read = receiptReader();

/** All that have work left or a lease on them, among a few others. */
export async function listRestless(): Promise<Receipt[]> {
  const [{ marks }, listed] = await Promise.all([readAtRest(), listStored()]);
  return (await read(listed.filter(({ etag }) => !marks.has(etag)))).map(({ receipt }) => receipt);
}

/** Those that have work left, or whose files have changed. It notes the others. */
export async function listRestlessSlots(): Promise<Slot[]> {
  const [noted, listed] = await Promise.all([readAtRest(), listStored()]);
  const files = await filesBySlot();
  const slotAt = new Map<string, string>();
  for (const slot of files.keys()) for (const location of receiptKeys(slot)) slotAt.set(location, slot);
  const markOf = fileMarker();
  const resting: AtRest = { marks: new Map(), barren: new Set() };

  const unread = listed.filter(({ key, etag }) => {
    const slot = slotAt.get(key) ?? "";
    const mark = noted.marks.get(etag);
    if (!mark || mark !== markOf(files.get(slot) ?? [])) return true;
    resting.marks.set(etag, mark);
    if (noted.barren.has(etag)) resting.barren.add(etag);
    files.delete(slot);
    return false;
  });
  const known = resting.marks.size;
  const found = (await read(unread)).filter(({ receipt, etag }) => {
    const slot = { receipt, files: files.get(slotOf(receipt.key)) ?? [] };
    if (!isAtRest(receipt) || isBehind(slot)) return true;
    resting.marks.set(etag, markOf(slot.files));
    if (isBarren(receipt)) resting.barren.add(etag);
    files.delete(slotOf(receipt.key));
    return false;
  });
  if (resting.marks.size > known) {
    await writeAtRest(resting).catch((error) =>
      logger.warn("could not note what is at rest", errorFields(error)),
    );
  }
  return slotsOf(
    found.map(({ receipt }) => receipt),
    files,
  );
}
