import { RAW } from "../../functions/bucket/keys.ts";
import { deleteObject } from "../../functions/bucket/objects.ts";
import { isBlank } from "../../functions/receipts/receipt.ts";
import { updateReceipt } from "../../functions/receipts/store.ts";
import { isDropped } from "../../functions/routing/drops.ts";
import { askForRemoval, filesOfSlot, observe } from "../../functions/routing/observe.ts";
import { route } from "../../functions/routing/route.ts";
import { UsageError } from "../../functions/steps/errors.ts";
import { parseMonthKey } from "../../functions/taxi/months.ts";

/** Deletes dropped files and asks their steps to remove the outputs. Returns their keys. */
export async function removeFiles(names: string[]): Promise<string[]> {
  const keys = names.map((name) => [RAW + name, `${RAW}${name}.parquet`].find(parseMonthKey) ?? name);
  // All are checked first, so that a slip of the pen removes nothing.
  for (const key of keys) {
    const known = isDropped(key) && (await observe(key));
    if (!known || isBlank(known))
      throw new UsageError(`There is no ${key}. \`dropoff status\` lists the keys.`);
  }
  for (const key of keys) {
    for (const file of await filesOfSlot(key)) await deleteObject(file.key);
    await updateReceipt(key, askForRemoval);
    await route(key);
  }
  return keys;
}
