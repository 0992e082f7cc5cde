import { isDeepStrictEqual } from "node:util";
import { listObjects, type ObjectInfo } from "../bucket/objects.ts";
import { wiringSettings } from "../config/services.ts";
import { IF_OWN_TABLE } from "../errors.ts";
import { MOST_PARTS } from "../formats/parts.ts";
import { choose } from "./choice.ts";
import { acceptedNames, type Drop, dropOf, isDropped, slotOf, wholeOf } from "./drops.ts";
import { PROFILE, queueTask, type Receipt, tasksOf } from "./receipt.ts";
import { updateReceipt } from "./receipt-store.ts";
import { type Version, versionsOf } from "./versions.ts";

/**
 * Brings a receipt up to date with the bucket. Events only say where to look, so it does not matter
 * whether they come twice, late or out of order. `others` are more keys of the slot that it may not know of.
 */
export function observe(key: string, others: string[] = []): Promise<Receipt> {
  // Listed after the receipt is read, so that an older listing can never be written over a newer one.
  return updateReceipt(key, async (receipt) =>
    applyListing(receipt, await filesOfSlot(receipt, [key, ...others])),
  );
}

/** A slot's files may have any name. To spare a listing of all, it looks under its own and under those it knows. */
export async function filesOfSlot(receipt: Receipt, keys: string[]): Promise<ObjectInfo[]> {
  const { key, replaces = [], held_back = [], unfinished = key, damaged } = receipt;
  const slot = slotOf(key);
  const start = (damaged && dropOf(key)?.folder) || slot.replace(/\.[^./]*$/, "");
  const known = [...keys, key, unfinished, ...replaces, ...held_back].map(wholeOf);
  const prefixes = new Set([start, ...known.filter((each) => !each.startsWith(start))]);
  const listed = (await Promise.all([...prefixes].map(listObjects))).flat();
  const own = listed.filter((file) => isDropped(file.key) && slotOf(file.key) === slot);
  return [...new Map(own.map((file) => [file.key, file])).values()];
}

/** Edits `receipt` to ask for the work that `files`, all the files of its slot, call for. */
export function applyListing(receipt: Receipt, files: ObjectInfo[]): void {
  const { taken, unfinished, heldBack, older } = choose(versionsOf(files, receipt), receipt);
  const drop = dropOf(receipt.key);
  Object.assign(receipt, {
    replaces: keysOf(older),
    held_back: keysOf(heldBack),
    unfinished: unfinished?.key,
  });
  if (receipt.damaged && (taken || drop?.onDelete !== "keep")) rebuild(receipt);
  if (!taken) {
    if (!receipt.source) {
      receipt.key = unfinished?.key ?? receipt.key;
      return;
    }
    const hasOutputs = Object.values(receipt.steps).some((task) => task.published || task.lease);
    // Without its last version, the receipt could not tell a folder that is half deleted from a whole one.
    if (unfinished || (drop?.onDelete === "keep" && hasOutputs)) receipt.deleted = true;
    else askForRemoval(receipt);
    return;
  }

  const { key, source } = taken;
  const changed = receipt.key !== key || !isDeepStrictEqual(receipt.source, source);
  const refused = refusal(taken, drop);
  Object.assign(receipt, { key, source, deleted: undefined, refused, decided: drop?.describe?.(key) });
  if (drop?.datasetOf) receipt.dataset = drop.datasetOf(key);
  if (changed) receipt.columns = undefined;
  if (changed && receipt.fetch?.state === "failed") receipt.fetch = undefined;
  for (const step of stepsOf(receipt)) {
    // A file that an earlier release loaded needs no profile until it is read again.
    if (!changed && (step === PROFILE || receipt.steps[step])) continue;
    queueTask(receipt, step);
    if (refused) Object.assign(tasksOf(receipt)[step] ?? {}, { state: "failed", error: refused });
  }
}

function keysOf(versions: Version[]): string[] | undefined {
  return versions.length > 0 ? versions.map(({ key }) => key) : undefined;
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
  Object.assign(receipt, {
    source: null,
    deleted: undefined,
    refused: undefined,
    decided: undefined,
    fetch: undefined,
    // Their errors may quote the file.
    outcomes: undefined,
  });
  for (const step of Object.keys(tasksOf(receipt))) queueTask(receipt, step);
}

function refusal({ key, source: { size, parts = [] } }: Version, drop: Drop | undefined): string | undefined {
  if (!drop) {
    const names = acceptedNames(key.slice(0, key.indexOf("/") + 1));
    return (
      `No pipeline takes ${key}. Accepted names: ${names}. ` +
      `If it holds trips, zones or incidents, \`dropoff run FILE\` takes it under any name. ${IF_OWN_TABLE}`
    );
  }
  if (size > drop.maxBytes) return `${key} has ${size} bytes, over the limit of ${drop.maxBytes}.`;
  if (parts.length > MOST_PARTS) return `${key} is over the limit of ${MOST_PARTS} parts.`;
  return undefined;
}
