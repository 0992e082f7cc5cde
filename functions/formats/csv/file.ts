import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { BadFile } from "../../errors.ts";
import { decodeText } from "../decode.ts";
import { HEAD_LINES, MOST_RECORD_BYTES } from "./limits.ts";
import { type CsvRecord, readRecords } from "./records.ts";
import { isPadded, sniffSeparator } from "./separator.ts";

export interface CsvFile {
  separator: string;
  /** The separator as it was typed: with its space, if the file has one after each. */
  joint: string;
  /** The first records, among which to look for a header. Never empty. */
  head: CsvRecord[];
  /** Reads the file from that line on, each time it is called. */
  records(fromLine?: number): AsyncGenerator<CsvRecord>;
  /** What had to be guessed in the part that was read so far. */
  warnings: Set<string>;
}

/** What people rename to `.csv`, by its first bytes. */
const OTHER_FORMATS: Record<string, string> = {
  "PK\x03\x04": "an Excel workbook or a zip archive",
  "\xd0\xcf\x11\xe0": "an old Excel workbook",
  "\x1f\x8b": "a gzip archive",
  "PAR1\x15": "a Parquet file",
  "%PDF-": "a PDF",
};

/** Works out how a CSV file was saved. Throws `BadFile` if it is empty, or no text. */
export async function openCsv(path: string): Promise<CsvFile> {
  await refuseOtherFormats(path);
  const warnings = new Set<string>();
  const text = (): AsyncGenerator<string> =>
    decodeText(createReadStream(path), (warning) => warnings.add(warning));
  const start = (await take(text(), (pieces) => pieces.length === 2)).join("");
  const separator = sniffSeparator(start);
  const padded = isPadded(start, separator);
  const records = (fromLine?: number): AsyncGenerator<CsvRecord> =>
    readRecords(text(), separator, { fromLine, padded });
  const head = await take(records(), isEnough);
  if (head.length === 0) throw new BadFile("The file is empty. Export it again.");
  return { separator, joint: padded ? `${separator} ` : separator, head, records, warnings };
}

/** Takes a moment even for the largest file, so call it before the slow work of reading rows. */
export async function refuseMoreLines(path: string, limit: number): Promise<void> {
  let lines = 0;
  for await (const piece of decodeText(createReadStream(path), () => {})) {
    lines += piece.split("\n").length - 1;
    if (lines > limit) throw new BadFile(`The file is over the limit of ${limit} lines. Split it.`);
  }
}

export async function refuseOtherFormats(path: string): Promise<void> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(8)).finally(() => file.close());
  const start = buffer.toString("latin1");
  const [, format] = Object.entries(OTHER_FORMATS).find(([magic]) => start.startsWith(magic)) ?? [];
  if (format) throw new BadFile(`This is ${format}, not CSV. Save it as CSV.`);
}

function isEnough(head: CsvRecord[]): boolean {
  const characters = head.reduce((sum, { fields }) => sum + fields.join().length, 0);
  return head.length === HEAD_LINES || characters > MOST_RECORD_BYTES;
}

async function take<Item>(items: AsyncIterable<Item>, enough: (taken: Item[]) => boolean): Promise<Item[]> {
  const taken: Item[] = [];
  for await (const item of items) {
    taken.push(item);
    if (enough(taken)) break;
  }
  return taken;
}
