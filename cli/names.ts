/** What users may call a dropped file, in every command that takes a key. */
import { UsageError } from "../functions/errors.ts";
import { listed } from "../functions/formats/remarks.ts";
import { PARTS, parseDatasetKey } from "../functions/pipelines/datasets/keys.ts";
import { RAW } from "../functions/pipelines/taxi/datasets/keys.ts";
import { parseMonthKey } from "../functions/pipelines/taxi/datasets/months.ts";
import { dropOf, isDropped, originOf, wholeOf } from "../functions/runtime/drops.ts";
import { isBlank } from "../functions/runtime/receipt.ts";
import { listReceipts } from "../functions/runtime/receipt-store.ts";

/** A key, a month's name, or the name that a file had when it was dropped. */
export async function keysNamed(typed: string): Promise<string[]> {
  if (isDropped(typed) || dropOf(typed)) return [typed];
  const name = typed.replace(/\/$/, "").normalize("NFC");
  const known = (await listReceipts()).flatMap((receipt) =>
    isBlank(receipt) ? [] : [receipt.key, ...(receipt.held_back ?? []), ...(receipt.replaces ?? [])],
  );
  // These come first: a file that was named as one month may have been taken for another.
  const taken = known.filter((key) => originOf(key) === name);
  if (taken.length > 0) return taken;
  const month = [RAW + name, `${RAW}${name}.parquet`].find((key) => parseMonthKey(key) && isSlotName(key));
  if (month) return [month];
  const keys = known.filter((key) => key.slice(key.indexOf("/") + 1) === name);
  if (keys.length > 0) return keys;
  const inDatasets = known.filter(
    (key) => parseDatasetKey(key) && [`/${name}`, `/${name}${PARTS}`].some((end) => key.endsWith(end)),
  );
  if (inDatasets.length > 1) throw new UsageError(`${name} could be ${listed(inDatasets)}. Give its key.`);
  if (inDatasets.length === 0) throw noSuch(name);
  return inDatasets;
}

/** Such as a month under TLC's name, which stands for the month in all its formats. */
export function isSlotName(key: string): boolean {
  return originOf(key) === undefined && !wholeOf(key).endsWith("/");
}

export function noSuch(name: string): UsageError {
  return new UsageError(`There is no ${name}. \`dropoff status\` lists the keys.`);
}
