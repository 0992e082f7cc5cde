// biome-ignore-all lint/suspicious/noControlCharactersInRegex: formats start with such bytes
import { randomUUID } from "node:crypto";
import { mkdir, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { BadFile } from "../errors.ts";
import { isWorkbook, onlyTable } from "./archive.ts";
import { type Bytes, fileBytes, gunzipped, limited, startOf, tooLarge } from "./bytes.ts";
import { MOST_LAYERS, MOST_ZIP_ENTRIES } from "./limits.ts";
import { openZip, type Zip } from "./zip.ts";

/** A file without its packing. The warnings name what else was in that. */
export type Content = { warnings: string[] } & (
  | { format: "parquet"; path: string }
  | { format: "workbook"; zip: Zip }
  | { format: "text"; bytes: Bytes }
);

const GZIP = /^\x1f\x8b/;
const ZIP = /^PK(\x03\x04|\x05\x06)/;
/** A table's first cell may start with these letters too. */
const PARQUET = /^PAR1(?![\t\n\r -~])/;

const UNPACK = "which cannot be read. Unpack it, and drop what it holds.";
const REFUSED: [start: RegExp, message: string][] = [
  [
    /^\xd0\xcf\x11\xe0/,
    "This is an old Excel workbook (.xls), or one with a password. Save it as .xlsx with no password, or as CSV.",
  ],
  [/^%PDF-/, "This is a PDF, not CSV or another table. Export the data as CSV."],
  [/^.{257}ustar(\0| {2}\0)/s, `This is a tar archive, ${UNPACK}`],
  [/^7z\xbc\xaf/, `This is a 7z archive, ${UNPACK}`],
  [/^Rar!\x1a/, `This is a RAR archive, ${UNPACK}`],
  [/^BZh\d1AY&SY/, `This is a bzip2 file, ${UNPACK}`],
  [/^\xfd7zXZ/, `This is an xz file, ${UNPACK}`],
  [/^\x28\xb5\x2f\xfd/, `This is a zstd file, ${UNPACK}`],
];

/**
 * Tells the format by content, because browsers unpack a download and people rename files. Text is unpacked as it is
 * read. Parquet and zips are read from their ends, so a packed one is first copied to `scratch`.
 */
export async function unpack(path: string, scratch: string, mostBytes: number): Promise<Content> {
  const warnings: string[] = [];
  let bytes = fileBytes(path);
  let copied = 0;
  const copy = async (): Promise<string> => {
    const target = join(scratch, `unpacked-${randomUUID()}`);
    await mkdir(scratch, { recursive: true });
    await writeFile(target, limited(bytes, mostBytes, copied)());
    copied += (await stat(target)).size;
    return target;
  };

  for (let layers = 0; layers <= MOST_LAYERS; layers++) {
    const start = await startOf(bytes);
    const asFile = async (): Promise<string> => (layers === 0 ? path : copy());
    if (GZIP.test(start)) {
      bytes = limited(gunzipped(bytes), mostBytes);
    } else if (ZIP.test(start)) {
      const zip = await openZip(await asFile(), MOST_ZIP_ENTRIES, "a zip, nor an Excel workbook");
      if (isWorkbook(zip)) return { format: "workbook", zip, warnings };
      const { entry, warnings: leftOut } = onlyTable(zip);
      if (entry.uncompressedSize > mostBytes) throw tooLarge(mostBytes);
      warnings.push(...leftOut);
      bytes = () => zip.read(entry);
    } else if (PARQUET.test(start)) {
      return { format: "parquet", path: await asFile(), warnings };
    } else {
      const [, refusal] = REFUSED.find(([magic]) => magic.test(start)) ?? [];
      if (refusal) throw new BadFile(refusal);
      return { format: "text", bytes: limited(bytes, mostBytes), warnings };
    }
  }
  throw new BadFile(`The file is packed more than the limit of ${MOST_LAYERS} times over. Unpack it first.`);
}
