import { deleteObject } from "../../functions/bucket/objects.ts";
import { UsageError } from "../../functions/errors.ts";
import { parseMonthKey, RAW } from "../../functions/pipelines/taxi/datasets/months.ts";
import { isDropped, slotOf } from "../../functions/runtime/drops.ts";
import { askForRemoval, filesOfSlot, observe } from "../../functions/runtime/observe.ts";
import { isBlank } from "../../functions/runtime/receipt.ts";
import { updateReceipt } from "../../functions/runtime/receipt-store.ts";
import { route } from "../../functions/runtime/route.ts";

/** Deletes dropped files and asks their steps to remove the outputs. Returns, by slot, the keys that it deleted. */
export async function removeFiles(names: string[]): Promise<Map<string, string[]>> {
  const keys = names.map((name) => [RAW + name, `${RAW}${name}.parquet`].find(parseMonthKey) ?? name);
  // All are checked first, so that a slip of the pen removes nothing.
  for (const key of keys) {
    const known = isDropped(key) && (await observe(key));
    if (!known || isBlank(known))
      throw new UsageError(`There is no ${key}. \`dropoff status\` lists the keys.`);
  }
  const deleted = new Map<string, string[]>();
  for (const key of new Set(keys.map(slotOf))) {
    const files = (await filesOfSlot(key)).map((file) => file.key);
    deleted.set(key, files);
    for (const file of files) await deleteObject(file);
    await updateReceipt(key, askForRemoval);
    await route(key);
  }
  return deleted;
}
