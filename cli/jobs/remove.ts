import { RAW } from "../../functions/bucket/keys.ts";
import { deleteObject } from "../../functions/bucket/objects.ts";
import { isBlank } from "../../functions/receipts/receipt.ts";
import { updateReceipt } from "../../functions/receipts/store.ts";
import { isDropped, slotOf } from "../../functions/routing/drops.ts";
import { askForRemoval, filesOfSlot, observe } from "../../functions/routing/observe.ts";
import { route } from "../../functions/routing/route.ts";
import { UsageError } from "../../functions/steps/errors.ts";
import { parseMonthKey } from "../../functions/taxi/months.ts";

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
