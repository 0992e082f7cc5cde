/** Finds each month's raw file, and its columns, without downloading it. */
import pMap from "p-map";
import { listObjects } from "../../functions/bucket/objects.ts";
import type { Duck } from "../../functions/duckdb/session.ts";
import type { Dataset } from "../../functions/pipelines/taxi/datasets/dataset.ts";
import { RAW } from "../../functions/pipelines/taxi/datasets/keys.ts";
import {
  monthKey,
  monthOf,
  parseMonthKey,
  type TaxiMonth,
} from "../../functions/pipelines/taxi/datasets/months.ts";
import { choose } from "../../functions/runtime/choice.ts";
import { emptyReceipt } from "../../functions/runtime/receipt.ts";
import { listReceipts } from "../../functions/runtime/receipt-store.ts";
import { versionsOf } from "../../functions/runtime/versions.ts";
import { type Described, describeFooter } from "./raw-footer.ts";

export interface RawMonth extends Described {
  month: TaxiMonth;
  /** Of its file, or its folder of parts. */
  key: string;
  /** The objects that hold its rows, in order. */
  keys: string[];
  /** Why its rows cannot be read. */
  fault?: string;
}

/** Of a month's several files, the one that the steps take. */
export async function rawMonths(own: Dataset[], duck: Duck, scratch: string): Promise<RawMonth[]> {
  const slotOf = ({ key }: { key: string }): string => {
    const month = parseMonthKey(key);
    return month && own.includes(month.dataset) ? monthKey(month) : "";
  };
  const files = Map.groupBy(await listObjects(RAW), slotOf);
  const receipts = new Map((await listReceipts(RAW)).map((receipt) => [slotOf(receipt), receipt]));
  const slots = [...new Set([...files.keys(), ...receipts.keys()])].filter(Boolean).sort();
  const describe = async (slot: string): Promise<RawMonth | []> => {
    const [objects, receipt] = [files.get(slot) ?? [], receipts.get(slot) ?? emptyReceipt(slot)];
    const { taken, unfinished } = choose(versionsOf(objects, receipt), receipt);
    const unread = (key: string, fault: string): RawMonth => ({
      month: monthOf(slot),
      key,
      keys: [],
      columns: [],
      times: [],
      fault,
    });
    if (!taken && unfinished)
      return unread(unfinished.key, "is still being written: it lacks a new _SUCCESS");
    if (!taken) return receipt.source ? unread(receipt.key, "was deleted") : [];
    const { key, source } = taken;
    const keys = source.parts?.map(({ name }) => key + name) ?? [key];
    const first = objects.find((object) => object.key === keys[0]);
    const described = first && (await describeFooter(first, duck, scratch));
    if (!described) return unread(key, "is not a whole Parquet file");
    // The first part's times say nothing of the others'.
    const times = keys.length === 1 ? described.times : [];
    return { month: monthOf(slot), key, keys, columns: described.columns, times };
  };
  return (await pMap(slots, describe, { concurrency: 8 })).flat();
}
