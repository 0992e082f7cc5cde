import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { useFolder } from "../../tests/support/services.ts";
import { fileBytes, gunzipped, limited } from "./bytes.ts";

describe("unpacking a file", () => {
  const path = join(useFolder(), "source");
  const read = (bytes, limit = Infinity) => {
    writeFileSync(path, bytes);
    return buffer(limited(gunzipped(fileBytes(path)), limit)());
  };
  const packed = gzipSync("1,2,3\n".repeat(100_000));

  it("reads every member of gzip files that were joined", async () => {
    expect(String(await read(Buffer.concat([gzipSync("a"), gzipSync("b")])))).toBe("ab");
  });

  it("tells a file that is cut off from one that is damaged", async () => {
    await expect(read(packed.subarray(0, -20))).rejects.toThrow("is cut off");
    await expect(read(Buffer.from(packed).fill(0, packed.length - 8))).rejects.toThrow("is damaged");
  });

  it("stops at the limit on unpacked size", async () => {
    await expect(read(packed, 100_000)).rejects.toThrow("more than the limit of 100000 bytes");
  });
});
