/** Finds each month's raw file, and its columns, without downloading it. */
import { randomUUID } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import pMap from "p-map";
import { listObjects, type ObjectInfo } from "../../functions/bucket/objects.ts";
import { inRanges } from "../../functions/bucket/transfer.ts";
import { readParquet } from "../../functions/duckdb/quote.ts";
import { type Duck, queryRows } from "../../functions/duckdb/session.ts";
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

const MAGIC = Buffer.from("PAR1");
/** The footer's length, and the magic. */
const TAIL_BYTES = 8;

export interface RawMonth {
  month: TaxiMonth;
  /** Of its file, or its folder of parts. */
  key: string;
  /** The objects that hold its rows, in order. */
  keys: string[];
  columns: [name: string, type: string][];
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
      fault,
    });
    if (!taken && unfinished)
      return unread(unfinished.key, "is still being written: it lacks a new _SUCCESS");
    if (!taken) return receipt.source ? unread(receipt.key, "was deleted") : [];
    const { key, source } = taken;
    const keys = source.parts?.map(({ name }) => key + name) ?? [key];
    const first = objects.find((object) => object.key === keys[0]);
    const columns = first && (await columnsOf(first, duck, scratch));
    return columns
      ? { month: monthOf(slot), key, keys, columns }
      : unread(key, "is not a whole Parquet file");
  };
  return (await pMap(slots, describe, { concurrency: 8 })).flat();
}

/** DuckDB needs no more than a footer to name and type the columns. */
async function columnsOf(
  object: ObjectInfo,
  duck: Duck,
  scratch: string,
): Promise<RawMonth["columns"] | undefined> {
  const room = object.size - MAGIC.length - TAIL_BYTES;
  if (room <= 0) return undefined;
  const last = async (bytes: number): Promise<Buffer> =>
    Buffer.from(await inRanges(object).slice(object.size - bytes));
  const tail = await last(TAIL_BYTES);
  if (!tail.subarray(-MAGIC.length).equals(MAGIC) || tail.readUInt32LE() > room) return undefined;
  const path = join(scratch, `${randomUUID()}.footer`);
  await writeFile(path, [MAGIC, await last(tail.readUInt32LE() + TAIL_BYTES)]);
  return queryRows<{ column_name: string; column_type: string }>(
    duck,
    `DESCRIBE FROM ${readParquet([path])}`,
  ).then(
    (rows) => rows.map(({ column_name, column_type }) => [column_name, column_type]),
    // A damaged footer.
    () => undefined,
  );
}
