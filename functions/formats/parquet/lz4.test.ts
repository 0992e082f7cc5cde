import fc from "fast-check";
import { compressSync } from "lz4-napi";
import { expect, it } from "vitest";
import { unpack } from "./codecs.ts";

const block = (bytes) => compressSync(bytes).subarray(4);
const lengthOf = (bytes) => Buffer.from(bytes.length.toString(16).padStart(8, "0"), "hex");
const hadoop = (...pieces) =>
  Buffer.concat([
    lengthOf(Buffer.concat(pieces)),
    ...pieces.map(block).flatMap((each) => [lengthOf(each), each]),
  ]);

/** Runs of repeated bytes, which give long literals, long matches and matches that overlap. */
const piece = fc
  .array(
    fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 400, size: "max" }), fc.integer({ min: 1, max: 9 })),
    {
      minLength: 1,
    },
  )
  .map((runs) => Buffer.concat(runs.flatMap(([bytes, times]) => Array(times).fill(bytes))));

it("unpacks a bare block, and Hadoop's blocks of any number of pieces", () => {
  fc.assert(
    fc.property(fc.array(fc.array(piece, { maxLength: 3 }), { minLength: 1, maxLength: 3 }), (blocks) => {
      const page = Buffer.concat(blocks.flat());
      const framed = Buffer.concat(blocks.map((pieces) => hadoop(...pieces)));
      return [framed, block(page)].every((packed) => unpack("LZ4", packed, page.length).equals(page));
    }),
  );
});

it("refuses a page that is cut anywhere, or is not of its stated size", () => {
  const page = Buffer.from("one trip, two trips, three trips, ".repeat(20));
  for (const packed of [block(page), hadoop(page.subarray(0, 300), page.subarray(300))]) {
    for (let end = 0; end < packed.length; end++) {
      expect(() => unpack("LZ4", packed.subarray(0, end), page.length)).toThrow();
    }
    expect(() => unpack("LZ4", packed, page.length - 1)).toThrow();
    expect(() => unpack("LZ4", packed, page.length + 1)).toThrow();
  }
});

it.each([0, 2])("refuses a match %i bytes back, after one byte", (distance) => {
  expect(() => unpack("LZ4", Buffer.from([0x10, 7, distance, 0, 0x10, 7]), 6)).toThrow("LZ4");
});
