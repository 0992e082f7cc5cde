import { deleteObject } from "../../functions/bucket/objects.ts";
import { UsageError } from "../../functions/errors.ts";
import { madeOf } from "../../functions/runtime/choice.ts";
import { slotOf, wholeOf } from "../../functions/runtime/drops.ts";
import { askForRemoval, observe } from "../../functions/runtime/observe.ts";
import { isBlank, type Receipt } from "../../functions/runtime/receipt.ts";
import { updateReceipt } from "../../functions/runtime/receipt-store.ts";
import { route } from "../../functions/runtime/route.ts";
import { listDropped } from "../../functions/runtime/slots.ts";
import { isSlotName, keysNamed } from "../names.ts";

export interface Removal {
  key: string;
  /** The files and folders that were deleted. */
  deleted: string[];
  /** Its outputs go too. A file that others have kept out of the tables goes alone. */
  isWhole: boolean;
}

/** Deletes dropped files and asks their steps to remove the outputs. */
export async function removeFiles(names: string[]): Promise<Removal[]> {
  const objects = Map.groupBy(
    (await listDropped()).map(({ key }) => key),
    slotOf,
  );
  const removals: Removal[] = [];
  // All are checked first, so that a slip of the pen removes nothing.
  for (const name of names) {
    const keys = await keysNamed(name);
    if (keys.length === 0) throw noSuch(name);
    for (const key of keys) {
      const own = objects.get(slotOf(key)) ?? [];
      const files = [...new Set(own.map(wholeOf))];
      const receipt = await observe(key, own);
      const isKnown = isSlotName(key) ? !isBlank(receipt) : [receipt.key, ...files].includes(key);
      if (!isKnown || (isBlank(receipt) && files.length === 0)) throw noSuch(key);
      const isWhole = isSlotName(key) || !isBystander(key, receipt);
      // The older ones first, or one of them could take the place of the file that counts.
      const all = files.toSorted((a, b) => Number(a === receipt.key) - Number(b === receipt.key));
      removals.push({ key, isWhole, deleted: isWhole ? all : [key] });
    }
  }
  for (const { key, deleted, isWhole } of removals) {
    const byFile = Map.groupBy(objects.get(slotOf(key)) ?? [], wholeOf);
    for (const object of deleted.flatMap((file) => byFile.get(file) ?? [])) await deleteObject(object);
    if (isWhole) await updateReceipt(key, askForRemoval);
    await route(key);
  }
  return removals;
}

function isBystander(key: string, receipt: Receipt): boolean {
  const sources = madeOf(receipt);
  return sources.length > 0 ? !sources.includes(key) : receipt.key !== key;
}

function noSuch(name: string): UsageError {
  return new UsageError(`There is no ${name}. \`dropoff status\` lists the keys.`);
}
