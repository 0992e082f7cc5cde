import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { isRefusedKey } from "../aws/s3-errors.ts";
import { RECEIPTS } from "../bucket/keys.ts";
import { listObjects, type ObjectInfo, putObjectIf, readPossiblyDamaged } from "../bucket/objects.ts";
import { dropFolders, isDropped, slotOf } from "./drops.ts";
import { outcomeOf, withOutcome } from "./outcomes.ts";
import { emptyReceipt, type Receipt, summarise } from "./receipt.ts";
import { isHashed, nameAt, receiptKeys } from "./receipt-key.ts";
import { parseReceipt } from "./receipt-parse.ts";

/** Only a file's own few steps compete for its receipt, so this many losses in a row is a fault. */
const MOST_CONFLICTS = 40;

/** The slot that a receipt's key names. One that is too long has to be looked for among the files. */
async function slotAt(location: string): Promise<string | undefined> {
  const name = nameAt(location);
  if (!isHashed(location)) return isDropped(name) && slotOf(name) === name ? name : undefined;
  const files = (await Promise.all(dropFolders().map(listObjects))).flat();
  return files.find(({ key }) => receiptKeys(key).includes(location))?.key;
}

interface Stored {
  location: string;
  etag: string;
  /** Undefined if the object is no receipt, or not the one that belongs there. */
  receipt?: Receipt;
}

async function readStored(location: string): Promise<Stored | undefined> {
  const stored = await readPossiblyDamaged(location);
  if (!stored) return undefined;
  const receipt = parseReceipt(stored.body);
  return {
    location,
    etag: stored.etag,
    receipt: receipt && receiptKeys(receipt.key).includes(location) ? receipt : undefined,
  };
}

/** Nothing is stored under a key that the server refuses. */
async function findStored(key: string): Promise<Stored | undefined> {
  for (const location of receiptKeys(key)) {
    const stored = await readStored(location).catch((error) => {
      if (!isRefusedKey(error)) throw error;
    });
    if (stored) return stored;
  }
  return undefined;
}

/** For each receipt that this process has written, a way to have it as it was stored without asking the bucket. */
const written = new WeakMap<Receipt, () => Stored>();

/** False if another writer came first. A new receipt goes under the first of its keys that the server takes. */
async function store(receipt: Receipt, old: Stored | undefined): Promise<boolean> {
  const body = Buffer.from(JSON.stringify(receipt, null, 2));
  const storeAt = async (location: string): Promise<boolean> => {
    const etag = await putObjectIf(location, body, old?.etag);
    if (etag) written.set(receipt, () => ({ location, etag, receipt: parseReceipt(body) }));
    return etag !== undefined;
  };
  if (old) return storeAt(old.location);
  const [usual, short] = receiptKeys(receipt.key);
  return storeAt(usual).catch((error) => {
    if (!short || !isRefusedKey(error)) throw error;
    return storeAt(short);
  });
}

function standIn(key: string, { location }: Stored): Receipt {
  const damaged =
    `${location} is empty or damaged. \`dropoff retry\` rebuilds it from the file. ` +
    "If that was deleted, drop it again or `dropoff remove` it.";
  return summarise({ ...emptyReceipt(key), damaged });
}

export async function readReceipt(key: string): Promise<Receipt | undefined> {
  const stored = await findStored(key);
  return stored && (stored.receipt ?? standIn(key, stored));
}

type Change = (receipt: Receipt) => void | Promise<void>;

/**
 * Applies `change` atomically, and returns the receipt as it then stands. `change` edits its argument,
 * and runs again if another writer came first. Nothing is written if it changes nothing.
 * `earlier` is what the caller's last update returned. If nobody has written since, it spares a read.
 */
export function updateReceipt(key: string, change: Change, earlier?: Receipt): Promise<Receipt> {
  return rewrite(key, change, () => new Date().toISOString(), earlier && written.get(earlier)?.());
}

/** As `updateReceipt`, for a note that is no news of the file. `updated_at` stays. */
export function annotateReceipt(key: string, change: Change): Promise<Receipt> {
  return rewrite(key, change, (old) => old || new Date().toISOString());
}

async function rewrite(
  key: string,
  change: Change,
  timeAfter: (old: string) => string,
  guess?: Stored,
): Promise<Receipt> {
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    const stored = guess ?? (await findStored(key));
    const receipt = stored ? (stored.receipt ?? standIn(key, stored)) : emptyReceipt(key);
    // For one that an earlier release wrote, or that stands in for a damaged one.
    receipt.outcomes ??= withOutcome(undefined, outcomeOf(receipt));
    const before = JSON.stringify(receipt);
    await change(receipt);
    if (JSON.stringify(receipt) === before) return guess ? rewrite(key, change, timeAfter) : receipt;
    const next = summarise({ ...receipt, updated_at: timeAfter(receipt.updated_at) });
    next.outcomes = withOutcome(next.outcomes, outcomeOf(next));
    if (await store(next, stored)) return next;
    if (guess) return rewrite(key, change, timeAfter);
    await sleep(Math.random() * 20 * (conflicts + 1));
  }
  throw new Error(`Could not update ${receiptKeys(key)[0]}: others kept changing it.`);
}

/** A receipt, and the ETag of the content that it was read from. */
export interface ReadReceipt {
  receipt: Receipt;
  etag: string;
}

/** Returns a function that reads listed receipts. Called again, it downloads only those that changed. */
export function receiptReader(): (listed: ObjectInfo[]) => Promise<ReadReceipt[]> {
  const known = new Map<string, Stored>();
  const download = async ({ key }: ObjectInfo): Promise<void> => {
    const stored = await readStored(key);
    if (!stored) return void known.delete(key);
    // Whatever else was put in the folder is not ours to judge.
    const slot = stored.receipt ? undefined : await slotAt(key);
    known.set(key, { ...stored, receipt: slot ? standIn(slot, stored) : stored.receipt });
  };
  return async (listed) => {
    const changed = listed.filter(({ key, etag }) => known.get(key)?.etag !== etag);
    await pMap(changed, download, { concurrency: 16 });
    return listed
      .map(({ key }) => known.get(key))
      .filter((stored): stored is Stored & ReadReceipt => !!stored?.receipt);
  };
}

export async function listStored(folder = ""): Promise<ObjectInfo[]> {
  return (await listObjects(RECEIPTS + folder)).filter(({ key }) => key.endsWith(".json"));
}

/** Returns a function that lists all receipts by key. Called again, it downloads only those that changed. */
export function receiptLister(folder = ""): () => Promise<Receipt[]> {
  const read = receiptReader();
  return async () => (await read(await listStored(folder))).map(({ receipt }) => receipt);
}

/** The slots of listed receipts. Their keys give all but those with very long names. */
export async function slotsOfStored(listed: ObjectInfo[]): Promise<string[]> {
  const { named = [], hashed = [] } = Object.groupBy(listed, ({ key }) =>
    isHashed(key) ? "hashed" : "named",
  );
  const read = await receiptReader()(hashed);
  return [...named.map(({ key }) => nameAt(key)), ...read.map(({ receipt }) => slotOf(receipt.key))].filter(
    isDropped,
  );
}

/** With `folder`, those of its files, but for any whose key is over 1,000 bytes. */
export function listReceipts(folder = ""): Promise<Receipt[]> {
  return receiptLister(folder)();
}
