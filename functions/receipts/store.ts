import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { RECEIPTS } from "../bucket/keys.ts";
import { listObjects, readObject, writeObjectIf } from "../bucket/objects.ts";
import { slotOf } from "../routing/drops.ts";
import { emptyReceipt, RECEIPT_FORMAT, type Receipt, summarise } from "./receipt.ts";

/** S3 allows 1,024 bytes in a key, and the receipt's key is longer than its file's. */
const LONGEST_SLOT_BYTES = 1000;
/** Only a file's own few steps compete for its receipt, so this many losses in a row is a fault. */
const MOST_CONFLICTS = 40;

function receiptKey(key: string): string {
  const slot = slotOf(key);
  const fits = Buffer.byteLength(slot) <= LONGEST_SLOT_BYTES;
  return `${RECEIPTS}${fits ? slot : createHash("sha256").update(slot).digest("hex")}.json`;
}

function parse(body: Buffer): Receipt {
  const receipt: Receipt = JSON.parse(body.toString());
  if (receipt.format > RECEIPT_FORMAT) {
    throw new Error(`The receipt of ${receipt.key} was written by a newer dropoff. Upgrade this one.`);
  }
  return receipt;
}

export async function readReceipt(key: string): Promise<Receipt | undefined> {
  const stored = await readObject(receiptKey(key));
  return stored && parse(stored.body);
}

/**
 * Applies `change` atomically, and returns the receipt as it then stands. `change` edits its argument,
 * and runs again if another writer came first. Nothing is written if it changes nothing.
 */
export async function updateReceipt(
  key: string,
  change: (receipt: Receipt) => void | Promise<void>,
): Promise<Receipt> {
  const location = receiptKey(key);
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    const stored = await readObject(location);
    const receipt = stored ? parse(stored.body) : emptyReceipt(key);
    const before = JSON.stringify(receipt);
    await change(receipt);
    if (JSON.stringify(receipt) === before) return receipt;
    const next = summarise({ ...receipt, updated_at: new Date().toISOString() });
    if (await writeObjectIf(location, Buffer.from(JSON.stringify(next, null, 2)), stored?.etag)) return next;
    await sleep(Math.random() * 20 * (conflicts + 1));
  }
  throw new Error(`Could not update ${location}: others kept changing it.`);
}

/** Returns a function that lists all receipts by key. Called again, it downloads only those that changed. */
export function receiptLister(): () => Promise<Receipt[]> {
  const known = new Map<string, { etag: string; receipt: Receipt }>();
  const read = async ({ key, etag }: { key: string; etag: string }): Promise<Receipt | undefined> => {
    if (known.get(key)?.etag !== etag) {
      const stored = await readObject(key);
      if (stored) known.set(key, { etag: stored.etag, receipt: parse(stored.body) });
    }
    return known.get(key)?.receipt;
  };
  return async () => {
    const objects = (await listObjects(RECEIPTS)).filter(({ key }) => key.endsWith(".json"));
    return (await pMap(objects, read, { concurrency: 16 })).filter((receipt) => receipt !== undefined);
  };
}

export function listReceipts(): Promise<Receipt[]> {
  return receiptLister()();
}
