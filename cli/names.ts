/** What users may call a dropped file, in every command that takes a key. */
import { UsageError } from "../functions/errors.ts";
import { listed } from "../functions/formats/remarks.ts";
import { PARTS, parseDatasetKey } from "../functions/pipelines/datasets/keys.ts";
import { RAW } from "../functions/pipelines/taxi/datasets/keys.ts";
import { parseMonthKey } from "../functions/pipelines/taxi/datasets/months.ts";
import { dropOf, isDropped, originOf, slotOf, wholeOf } from "../functions/runtime/drops.ts";
import { isBlank } from "../functions/runtime/receipt.ts";
import { listReceipts, readReceipt } from "../functions/runtime/receipt-store.ts";

/** A key, a month's name, or the name that a file had when it was dropped. Empty if it names nothing. */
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
  const months = known.filter((key) => parseMonthKey(key)?.month === name).map(slotOf);
  return atMostOne(name, [...inDatasets, ...new Set(months)]);
}

/** For a command that reads one file. A month's name gives the file that counts, and an unknown name itself. */
export async function keyNamed(typed: string): Promise<string> {
  const [key = typed] = atMostOne(typed, await keysNamed(typed));
  return (key !== typed && isSlotName(key) && (await readReceipt(key))?.key) || key;
}

function atMostOne(name: string, keys: string[]): string[] {
  if (keys.length > 1) throw new UsageError(`${name} could be ${listed(keys)}. Give its key.`);
  return keys;
}

/** Such as a month under TLC's name, which stands for the month in all its formats. */
export function isSlotName(key: string): boolean {
  return originOf(key) === undefined && !wholeOf(key).endsWith("/");
}
