import { statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { s3 } from "../../functions/aws/clients.ts";
import { deleteObject } from "../../functions/bucket/objects.ts";
import { uploadFile } from "../../functions/bucket/transfer.ts";
import { withDuck, writeParquet } from "../../functions/duckdb/session.ts";
import { monthOf, rejectedKey } from "../../functions/pipelines/taxi/datasets/months.ts";
import { updateReceipt } from "../../functions/runtime/receipt-store.ts";
import { useBucket, useFolder } from "../../tests/support/services.ts";
import { rejectedSampler } from "./rejected.ts";

const KEY = "raw/yellow_tripdata_2025-01.parquet";

describe("sample rejected rows", () => {
  useBucket();
  const folder = useFolder();
  const sample = rejectedSampler();
  let downloaded = 0;

  beforeAll(() => {
    const countRanges = (next) => async (request) => {
      const result = await next(request);
      if (request.input.Range) downloaded += result.output.ContentLength;
      return result;
    };
    s3().middlewareStack.add(countRanges);
  });

  /** Returns the file's size. */
  async function reject(rows, columns, declaration) {
    const file = join(folder, "rejected.parquet");
    const query = `SELECT i::INTEGER AS source_row, NULL::INTEGER AS source_line, ${columns}
      FROM range(1, ${rows + 1}) AS numbers(i)`;
    await withDuck(folder, (duck) => writeParquet(duck, query, file));
    await uploadFile(rejectedKey(monthOf(KEY), "clean"), file);
    await updateReceipt(KEY, ({ steps }) => {
      steps.clean = { state: "done", rejected: rows, declaration };
    });
    return statSync(file).size;
  }

  it("come from both ends of a million, and the rest is never downloaded", async () => {
    const size = await reject(
      1_000_000,
      "[if(i < 500000, 'early', 'late')] AS reasons, hash(i) % 100000 / 100 AS total_amount",
    );
    const { clean } = await sample(KEY);
    expect(clean.map(({ row, reasons }) => [row, ...reasons])).toEqual([
      ...[1, 2, 3].map((row) => [row, "early"]),
      ...[998_001, 998_002, 998_003].map((row) => [row, "late"]),
    ]);
    expect(downloaded).toBeGreaterThan(0);
    expect(downloaded).toBeLessThan(size / 3);

    downloaded = 0;
    expect(await sample(KEY)).toEqual({ clean });
    expect(downloaded).toBe(0);
  });

  it("follow a new version, and show odd values as text", async () => {
    await reject(
      1,
      `['out_of_range'] AS reasons, repeat('x', 5000) AS detail, 'inf'::DOUBLE AS total_amount,
       NULL::DOUBLE AS trip_distance, TIMESTAMP '2025-03-09 02:30:00' AS tpep_pickup_datetime,
       'infinity'::TIMESTAMP AS tpep_dropoff_datetime`,
    );
    const [row] = (await sample(KEY)).clean;
    expect(row.detail).toBe(`${"x".repeat(300)}…`);
    expect(Object.fromEntries(row.cells)).toEqual({
      trip_distance: null,
      total_amount: "Infinity",
      tpep_pickup_datetime: "2025-03-09 02:30:00",
      tpep_dropoff_datetime: "out of range",
    });
  });

  it("show the columns that the config's rules look at", async () => {
    const declaration = { reject: { big_tip: "TIP_AMOUNT > 100" } };
    await reject(1, "['big_tip'] AS reasons, 101 AS tip_amount, 1 AS extra", declaration);
    expect((await sample(KEY)).clean[0].cells).toEqual([["tip_amount", "101"]]);
  });

  it("are not taken for none when their file is lost", async () => {
    await reject(1, "['early'] AS reasons");
    await deleteObject(rejectedKey(monthOf(KEY), "clean"));
    await expect(sample(KEY)).rejects.toThrow("clean.parquet is missing");
  });
});
