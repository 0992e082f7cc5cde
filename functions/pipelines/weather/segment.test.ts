import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { parquetMetadata, parquetReadObjects } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, it } from "vitest";
import { useFolder } from "../../../tests/support/services.ts";
import { createParquet } from "../../formats/parquet/write.ts";
import { settings } from "../settings.ts";
import { ARCHIVE_COLUMNS, FORMAT_KEY } from "./archive.ts";
import { planBatch } from "./batch.ts";
import { mergeSegment } from "./segment.ts";

/** Message `n` has the pressure `n`, and every seventh holds two readings. */
function rowsOf(from, to, timestamp = 1000) {
  const messages = Array.from({ length: to - from }, (_, at) => {
    const offset = from + at;
    const reading = { temperature: 1, pressure: offset };
    const value = Buffer.from(JSON.stringify(offset % 7 === 0 ? [reading, reading] : reading));
    return { topic: "t", partition: 0, offset, timestamp, key: null, value, headers: {} };
  });
  return planBatch(messages, settings({}), "2025-01-01T00:00:00Z").rows;
}

const read = (bytes) => parquetReadObjects({ file: new Uint8Array(bytes).buffer });
const identity = ({ source_offset, source_row, pressure }) => `${source_offset}.${source_row}=${pressure}`;

describe("a segment of the archive", () => {
  it("holds each reading once, however the batches are cut and repeated", async () => {
    const batch = fc.tuple(fc.integer({ min: 0, max: 1500 }), fc.integer({ min: 1, max: 1200 }));
    await fc.assert(
      fc.asyncProperty(fc.array(batch, { minLength: 2, maxLength: 4 }), async (batches) => {
        let stored: Buffer | undefined;
        for (const [from, size] of batches) stored = await mergeSegment(stored, rowsOf(from, from + size));
        const delivered = ({ source_offset }) =>
          batches.some(([from, size]) => source_offset >= from && source_offset < from + size);
        expect((await read(stored)).map(identity)).toEqual(rowsOf(0, 2700).filter(delivered).map(identity));
      }),
      { numRuns: 10 },
    );
  });

  it("is the same file after a trickle as after one batch", async () => {
    let stored = await mergeSegment(undefined, rowsOf(0, 865));
    for (let offset = 865; offset < 885; offset++)
      stored = await mergeSegment(stored, rowsOf(offset, offset + 1));
    expect(stored.equals(await mergeSegment(undefined, rowsOf(0, 885)))).toBe(true);
    expect(parquetMetadata(new Uint8Array(stored).buffer).row_groups).toHaveLength(2);
  });

  it("keeps the rows of a deleted topic when a new one uses its offsets again", async () => {
    const stored = await mergeSegment(await mergeSegment(undefined, rowsOf(1, 3)), rowsOf(1, 3, 2000));
    expect((await read(stored)).map((row) => [row.pressure, row.source_timestamp.getTime()])).toEqual([
      [1, 1000],
      [1, 2000],
      [2, 1000],
      [2, 2000],
    ]);
  });

  const folder = useFolder();

  it("keeps all rows of a file of the first format, which gains `place_name`", async () => {
    const { place_name: _, ...columns } = ARCHIVE_COLUMNS;
    const first = createParquet(join(folder, "first"), columns, { [FORMAT_KEY]: "1" });
    for (const row of rowsOf(0, 3500)) first.add(row);
    first.close();
    const named = rowsOf(3500, 3501).map((row) => ({ ...row, place_name: "Brest" }));
    const stored = await mergeSegment(readFileSync(join(folder, "first")), named);
    expect(stored.equals(await mergeSegment(undefined, [...rowsOf(0, 3500), ...named]))).toBe(true);
  });

  it("does not overwrite a file of another format", async () => {
    const foreign = Buffer.from(parquetWriteBuffer({ columnData: [{ name: "a", data: [1] }] }));
    await expect(mergeSegment(foreign, rowsOf(1, 2))).rejects.toThrow("newer dropoff");
  });
});
