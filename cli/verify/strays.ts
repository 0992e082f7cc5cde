import { dirname } from "node:path/posix";
import { CLEANED, REJECTED } from "../../functions/bucket/keys.ts";
import { listObjects } from "../../functions/bucket/objects.ts";
import { unaccounted } from "../../functions/runtime/audit.ts";
import { dropOf } from "../../functions/runtime/drops.ts";
import type { Recount } from "../../functions/runtime/pipeline.ts";
import { isBlank, type Receipt } from "../../functions/runtime/receipt.ts";

/** The outputs that no receipt accounts for, and saved counts that are out of step with their rows. */
export async function findStrays(receipts: Receipt[], recounts: Recount[]): Promise<string[]> {
  const keys = receipts.filter((receipt) => !isBlank(receipt)).map(({ key }) => key);
  const owned = new Set(keys.map((key) => dropOf(key)?.outputName?.(key)));
  const isStray = (key: string): boolean => {
    const name = key.slice(key.indexOf("/") + 1);
    const isUnfiled = recounts.some(({ unfiled }) => unfiled && name.startsWith(unfiled));
    const owners = [name, name.replace(/\.parquet$/, ""), dirname(name), name.replace(/\/.*/, "")];
    return !owners.some((owner) => owned.has(owner)) && !isUnfiled;
  };
  const objects = (await Promise.all([CLEANED, REJECTED].map(listObjects))).flat().map(({ key }) => key);
  const strays = unaccounted(objects.filter(isStray));
  for (const recount of recounts) strays.push(...((await recount.findStrays?.(keys)) ?? []));
  return strays;
}
