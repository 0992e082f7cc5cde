import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { RECEIPTS } from "../bucket/keys.ts";
import { listObjects, type ObjectInfo, readPossiblyDamaged, writeObjectIf } from "../bucket/objects.ts";
import { dropFolders, isDropped, slotOf } from "./drops.ts";
import { emptyReceipt, type Receipt, summarise } from "./receipt.ts";
import { parseReceipt } from "./receipt-parse.ts";

/** S3 allows 1,024 bytes in a key, and the receipt's key is longer than its file's. */
const LONGEST_SLOT_BYTES = 1000;
/** Only a file's own few steps compete for its receipt, so this many losses in a row is a fault. */
const MOST_CONFLICTS = 40;

function receiptKey(key: string): string {
  const slot = slotOf(key);
  const fits = Buffer.byteLength(slot) <= LONGEST_SLOT_BYTES;
  return `${RECEIPTS}${fits ? slot : createHash("sha256").update(slot).digest("hex")}.json`;
}

function nameAt(location: string): string {
  return location.slice(RECEIPTS.length, -".json".length);
}

/** The slot that a receipt's key names. One that is too long has to be looked for among the files. */
async function slotAt(location: string): Promise<string | undefined> {
  const name = nameAt(location);
  if (!/^[0-9a-f]{64}$/.test(name)) return isDropped(name) && slotOf(name) === name ? name : undefined;
  const files = (await Promise.all(dropFolders().map(listObjects))).flat();
  return files.find(({ key }) => receiptKey(key) === location)?.key;
}

interface Stored {
  etag: string;
  /** Undefined if the object is no receipt, or not the one that belongs there. */
  receipt?: Receipt;
}

async function readStored(location: string): Promise<Stored | undefined> {
  const stored = await readPossiblyDamaged(location);
  if (!stored) return undefined;
  const receipt = parseReceipt(stored.body);
  return {
    etag: stored.etag,
    receipt: receipt && receiptKey(receipt.key) === location ? receipt : undefined,
  };
}

function standIn(key: string): Receipt {
  const damaged =
    `${receiptKey(key)} is empty or damaged. \`dropoff retry\` rebuilds it from the file. ` +
    "If that was deleted, drop it again or `dropoff remove` it.";
  return summarise({ ...emptyReceipt(key), damaged });
}

export async function readReceipt(key: string): Promise<Receipt | undefined> {
  const stored = await readStored(receiptKey(key));
  return stored && (stored.receipt ?? standIn(key));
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
    const stored = await readStored(location);
    const receipt = stored ? (stored.receipt ?? standIn(key)) : emptyReceipt(key);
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
export function receiptLister(folder = ""): () => Promise<Receipt[]> {
  const known = new Map<string, Stored>();
  const read = async ({ key, etag }: ObjectInfo): Promise<Receipt | undefined> => {
    if (known.get(key)?.etag !== etag) {
      const stored = await readStored(key);
      if (!stored) return undefined;
      // Whatever else was put in the folder is not ours to judge.
      const slot = stored.receipt ? undefined : await slotAt(key);
      known.set(key, { etag: stored.etag, receipt: slot ? standIn(slot) : stored.receipt });
    }
    return known.get(key)?.receipt;
  };
  return async () =>
    (await pMap(await listStored(folder), read, { concurrency: 16 })).filter(
      (receipt) => receipt !== undefined,
    );
}

/** The slots that have a receipt, from one listing. Those with very long names are left out. */
export async function listReceiptSlots(): Promise<string[]> {
  return (await listStored()).map(({ key }) => nameAt(key)).filter(isDropped);
}

async function listStored(folder = ""): Promise<ObjectInfo[]> {
  return (await listObjects(RECEIPTS + folder)).filter(({ key }) => key.endsWith(".json"));
}

/** With `folder`, those of its files, but for any whose name is very long. */
export function listReceipts(folder = ""): Promise<Receipt[]> {
  return receiptLister(folder)();
}
