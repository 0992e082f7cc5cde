import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { useRows } from "../../tests/support/rows.ts";
import { workbookOf, zipOf } from "../../tests/support/workbook.ts";
import { EmptyFile } from "./source.ts";

const read = useRows();
const CSV = "a,b\n1,2\n";
const PACKINGS = {
  plain: (bytes) => bytes,
  gzipped: gzipSync,
  zipped: (bytes) => zipOf({ "table.csv": bytes }),
  "in a gzipped zip": async (bytes) => gzipSync(await zipOf({ data: bytes })),
};

describe.each(Object.entries(PACKINGS))("a file that is %s", (_, pack) => {
  it("gives the same rows in every format, within the limits", async () => {
    const book = await workbookOf([
      ["a", "b"],
      [1, 2],
      [1, 2],
    ]);
    for (const bytes of [`${CSV}1,2\n`, "a\tb\n1\t2\n1\t2\n", '[{"a":1,"b":2},{"a":1,"b":2}]', book]) {
      expect((await read(pack(bytes))).rows).toEqual([
        ["a", "b"],
        ["1", "2"],
        ["1", "2"],
      ]);
      await expect(read(pack(bytes), { mostRows: 1 })).rejects.toThrow("limit of 1 ");
      await expect(read(pack(bytes), { mostBytes: 9 })).rejects.toThrow("limit of 9 bytes");
    }
  });

  it.each(["", "\ufeff\n", "[ ]\n"])("is empty if it holds %j", async (text) => {
    await expect(read(pack(text))).rejects.toBeInstanceOf(EmptyFile);
  });
});

describe("a zip", () => {
  it("may hold litter and a readme, and any other file is named", async () => {
    const litter = { "__MACOSX/x/._a.csv": "", ".b.csv": "", "x/~$a.xlsx": "", "README.txt": "" };
    expect((await read(zipOf({ ...litter, "x/a.txt": CSV }))).warnings).toEqual([]);
    const { warnings } = await read(zipOf({ "a.csv": CSV, "b.txt": CSV }));
    expect(warnings).toEqual([expect.stringContaining('left out: "b.txt"')]);
  });

  it("may have its table in a folder above", async () => {
    const zip = (await zipOf({ "up/a.csv": CSV })).toString("latin1").replaceAll("up/", "../");
    expect((await read(Buffer.from(zip, "latin1"))).rows).toHaveLength(2);
  });

  /** Changes a byte of the one file's entry in the zip's directory. */
  const changed = async (offset, change) => {
    const zip = await zipOf({ "a.csv": CSV });
    const at = zip.indexOf("PK\x01\x02") + offset;
    return zip.fill(change(zip[at]), at, at + 1);
  };
  it.each([
    ["has two tables", () => zipOf({ "a.csv": CSV, "x/b.json": "" }), '"a.csv", "x/b.json"'],
    ["has none", () => zipOf({ "readme.md": "a" }), "holds no table"],
    ["is encrypted", () => changed(8, (flags) => flags | 1), "is encrypted"],
    ["uses Deflate64", () => changed(10, () => 9), "method 9"],
    ["has a wrong checksum", () => changed(16, (byte) => byte ^ 1), "checksum is wrong"],
    ["holds more than it declares", () => changed(24, () => 1), "is damaged"],
    ["is cut off", async () => (await zipOf({ "a.csv": CSV })).subarray(0, -9), "cut off"],
  ])("fails if it %s", async (_, make, cause) => {
    await expect(read(make())).rejects.toThrow(cause);
  });
});

it.each([
  ["old Excel workbook (.xls), or one with a password", Buffer.from("d0cf11e0a1b11ae1", "hex")],
  [".xlsb", zipOf({ "[Content_Types].xml": "", "xl/workbook.bin": "" })],
  [".ods", zipOf({ mimetype: "", "content.xml": "" })],
  ["tar archive", gzipSync(`${"a.csv".padEnd(257, "\0")}ustar\0${CSV}`)],
  ["limit of 3 times", gzipSync(gzipSync(gzipSync(gzipSync(CSV))))],
])("refuses by name: %s", async (cause, content) => {
  await expect(read(content)).rejects.toThrow(cause);
});
