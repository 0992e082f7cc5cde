import { isDeepStrictEqual } from "node:util";
import { listObjects, type ObjectInfo } from "../bucket/objects.ts";
import { wiringSettings } from "../config/services.ts";
import { acceptedNames, type Drop, dropOf, slotOf } from "./drops.ts";
import { queueTask, type Receipt } from "./receipt.ts";
import { updateReceipt } from "./receipt-store.ts";

/**
 * Brings a receipt up to date with the bucket. Events only say where to look, so it does not matter
 * whether they come twice, late or out of order.
 */
export function observe(key: string): Promise<Receipt> {
  // Listed after the receipt is read, so that an older listing can never be written over a newer one.
  return updateReceipt(key, async (receipt) => applyListing(receipt, await filesOfSlot(key)));
}

export async function filesOfSlot(key: string): Promise<ObjectInfo[]> {
  const slot = slotOf(key);
  const stem = slot.replace(/\.[^./]*$/, "");
  return (await listObjects(stem)).filter((file) => slotOf(file.key) === slot);
}

/** Edits `receipt` to ask for the work that `files`, all the files of its slot, call for. */
export function applyListing(receipt: Receipt, files: ObjectInfo[]): void {
  const sorted = files.toSorted(newestFirst);
  const newest = sorted.find((file) => !isSuperseded(file, receipt));
  const older = sorted.filter((file) => file !== newest);
  const drop = dropOf(receipt.key);
  receipt.replaces = older.length > 0 ? older.map((file) => file.key) : undefined;
  if (receipt.damaged && (newest || drop?.onDelete !== "keep")) rebuild(receipt);
  if (!newest) {
    if (!receipt.source) return;
    const hasOutputs = Object.values(receipt.steps).some((task) => task.published || task.lease);
    if (drop?.onDelete === "keep" && hasOutputs) receipt.deleted = true;
    else askForRemoval(receipt);
    return;
  }

  const source = { etag: newest.etag, size: newest.size, modified_at: newest.modifiedAt };
  const changed = receipt.key !== newest.key || !isDeepStrictEqual(receipt.source, source);
  Object.assign(receipt, { key: newest.key, source, deleted: undefined, refused: refusal(newest, drop) });
  if (changed && receipt.fetch?.state === "failed") receipt.fetch = undefined;
  for (const step of stepsOf(receipt)) {
    if (!changed && receipt.steps[step]) continue;
    queueTask(receipt, step);
    if (receipt.refused)
      Object.assign(receipt.steps[step] ?? {}, { state: "failed", error: receipt.refused });
  }
}

/** An older file does not come back when the one that replaced it is deleted, unless that made no output. */
function isSuperseded({ key, modifiedAt }: ObjectInfo, { replaces, source, steps }: Receipt): boolean {
  if (!source || !replaces?.includes(key) || Date.parse(modifiedAt) > Date.parse(source.modified_at))
    return false;
  return Object.values(steps).some(({ lease, published }) => lease || (published && published.key !== key));
}

function stepsOf({ key }: Receipt): string[] {
  return wiringSettings().DROPOFF_ROUTES[dropOf(key)?.name ?? ""] ?? [];
}

/** Nobody knows what the steps of a damaged receipt had done, so each is taken to have outputs. */
function rebuild(receipt: Receipt): void {
  receipt.damaged = undefined;
  for (const step of stepsOf(receipt)) queueTask(receipt, step);
  for (const task of Object.values(receipt.steps)) task.published = {};
}

/** Edits `receipt` to ask each of its steps to remove its outputs. */
export function askForRemoval(receipt: Receipt): void {
  if (receipt.damaged) rebuild(receipt);
  Object.assign(receipt, { source: null, deleted: undefined, refused: undefined, fetch: undefined });
  for (const step of Object.keys(receipt.steps)) queueTask(receipt, step);
}

/** S3 keeps whole seconds. Within one, Parquet wins over CSV, because it sorts last. */
function newestFirst(a: ObjectInfo, b: ObjectInfo): number {
  return Date.parse(b.modifiedAt) - Date.parse(a.modifiedAt) || (a.key < b.key ? 1 : -1);
}

function refusal({ key, size }: ObjectInfo, drop: Drop | undefined): string | undefined {
  const folder = key.slice(0, key.indexOf("/") + 1);
  if (!drop) return `No pipeline takes ${key}. Accepted names: ${acceptedNames(folder)}`;
  if (size > drop.maxBytes) return `${key} has ${size} bytes, over the limit of ${drop.maxBytes}.`;
  return undefined;
}
