/** Small files that unpack to far more. Each must meet a limit, in a process that has little memory and time. */
import { execFile } from "node:child_process";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { ZipFile } from "yazl";
import { MIB } from "../../functions/units.ts";
import { ROOT } from "../support/needs.ts";
import { useFolder } from "../support/services.ts";
import { rowXml, workbookOf, workbookParts, zipOf } from "../support/workbook.ts";

const CAP = { heapMegabytes: 192, megabytes: 512, seconds: 90 };
const HEADER = ["Id", "titre", "description", "service", "date"];
const RECORD = '{"Id":1,"titre":"a","description":"b","service":"c","date":"2024-01-31"}';
const OVER_SIZE = "more than the limit of 1073741824 bytes";
const folder = useFolder();

async function readCapped(content, reader = "incidents") {
  const scratch = mkdtempSync(join(folder, "scratch-"));
  const file = join(scratch, "source");
  writeFileSync(file, await content);
  const script = join(ROOT, "tests/support/capped-reader.ts");
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [`--max-old-space-size=${CAP.heapMegabytes}`, script, reader, file, scratch],
    { timeout: CAP.seconds * 1000 },
  );
  const { outcome, megabytes } = JSON.parse(stdout);
  expect(megabytes).toBeLessThan(CAP.megabytes);
  return outcome;
}

/** `start`, then about `mebibytes` of `unit`, then `end`. */
function flood(start, unit, mebibytes, end = "") {
  const block = Buffer.from(unit.repeat(Math.ceil(MIB / unit.length)));
  return [Buffer.from(start), ...Array(mebibytes).fill(block), Buffer.from(end)];
}

/** Members of gzip may follow each other, so each block is packed only once. */
function gzipped(blocks) {
  const packed = new Map([...new Set(blocks)].map((block) => [block, gzipSync(block)]));
  return Buffer.concat(blocks.map((block) => packed.get(block)));
}

function zipped(files) {
  const zip = new ZipFile();
  for (const [name, blocks] of Object.entries(files)) {
    zip.addReadStream(Readable.from(blocks), name, { compressionLevel: 1 });
  }
  zip.end();
  return buffer(zip.outputStream);
}

const withPart = (name, blocks) => zipped({ ...workbookParts([{ rows: [HEADER] }]), [name]: blocks });
const withSheet = (start, ...rest) =>
  withPart("xl/sheets/0.xml", flood(`<worksheet><sheetData>${rowXml(HEADER)}${start}`, ...rest));
const withStrings = (...rest) => withPart("xl/text.xml", flood("<sst>", ...rest, "</sst>"));
const longLines = () => flood(`${HEADER}\n`, `1,a,${"b".repeat(1000)},c,2024-01-31\n`, 1030);
const SHARED = { xml: '<c t="s"><v>0</v></c>' };
const LONG_STRING = { strings: [`<t>${"a".repeat(1_000_000)}</t>`] };
const ENTITIES = '<!DOCTYPE a [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><sst><si><t>&b;</t></si></sst>';

// biome-ignore format: a line per file
it.each([
  ["gzipped CSV", () => gzipped(longLines()), OVER_SIZE],
  ["zipped CSV", () => zipped({ "a.csv": longLines() }), OVER_SIZE],
  ["gzip in a zip in gzip", async () => gzipSync(await zipOf({ "a.gz": gzipped(longLines()) })), OVER_SIZE],
  ["a gzipped zip", () => gzipped(flood("PK\x03\x04", "\0", 1030)), OVER_SIZE],
  ["a zip of many files", () => zipOf(Object.fromEntries(Array.from({ length: 10_001 }, (_, at) => [at, ""]))), "limit is 10000"],
  ["a huge sheet", () => withSheet("", " ", 1030), OVER_SIZE],
  ["an endless cell", () => withSheet("<row><c><v>", "1", 300), "limit of 8388608 characters"],
  ["an endless tag", () => withSheet('<row a="', "1", 300), "limit of 8388608 characters"],
  ["a cell of endless runs", () => withSheet("<row><c><is>", "<r><t>aaaa</t></r>", 50), "limit of 1048576 characters"],
  ["an endless row", () => withSheet("<row>", "<c><v>1</v></c>", 50), "limit of 16384 cells"],
  ["endless nesting", () => withSheet("", "<a>", 50), "limit of 64 deep"],
  ["long shared strings", () => withStrings(`<si><t>${"a".repeat(9999)}</t></si>`, 300), "limit of 134217728 bytes"],
  ["many shared strings", () => withStrings("<si/>", 50), "limit of 5000000"],
  ["one long string in many rows", () => workbookOf([HEADER, ...Array(2000).fill([SHARED])], LONG_STRING), OVER_SIZE],
  ["one long string in many cells", () => workbookOf([HEADER, Array(999).fill(SHARED)], LONG_STRING), "limit of 1048576 characters"],
  ["many styles", () => withPart("xl/styles.xml", flood("<a><cellXfs>", "<xf/>", 50)), "limit of 33554432 bytes"],
  ["entities that multiply", () => withPart("xl/text.xml", ENTITIES), "undefined entity"],
  ["JSON of blanks", () => gzipped(flood(`[${RECORD},`, " ", 1030)), OVER_SIZE],
  ["an endless JSON string", () => gzipped(flood('[{"a":"', "a", 600)), "limit of 1048576 characters"],
  ["an endless JSON line", () => gzipped(flood('{"a":', "[", 600)), "limit of 1048576 characters"],
  ["many JSON records", () => gzipped(flood(`[${RECORD}`, ",{}", 50)), "limit of 5000000 rows"],
  ["many JSON lines that are no records", () => gzipped(flood(`${RECORD}\n`, "1\n", 50)), "limit of 1000000 records"],
  ["many JSON keys", () => Array.from({ length: 2000 }, (_, at) => `{"k${at}":1}`).join("\n"), "limit of 1000 columns"],
])("%s meets a limit", async (_, make, cause) => {
  expect(await readCapped(make())).toContain(cause);
});

it.each(["incidents", "trips"])(
  "a JSON array and a sheet larger than the heap are read as %s",
  async (reader) => {
    const text = "b".repeat(MIB / 128);
    const rows = 256 * 128;
    const array = gzipped(
      flood("[", `${RECORD.replace('"b"', `"${text}"`)},`.repeat(128), 256, `${RECORD}]`),
    );
    expect(await readCapped(array, reader)).toBe(rows + 1);
    const sheet = withSheet(
      "",
      rowXml([1, "a", text, "c", "2024-01-31"]).repeat(128),
      256,
      "</sheetData></worksheet>",
    );
    expect(await readCapped(sheet, reader)).toBe(rows);
  },
);
