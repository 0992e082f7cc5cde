import { BadFile } from "../../errors.ts";
import { startOf, unpacked } from "../bytes.ts";
import { decodeText, NOT_UTF8 } from "../decode.ts";
import { HEAD_LINES, MOST_RECORD_CHARACTERS, MOST_ROWS } from "../limits.ts";
import { type IsHeader, sameHeader } from "../rows.ts";
import { EmptyFile } from "../source.ts";
import { escapeJudge } from "./escape.ts";
import type { Escape } from "./fields.ts";
import { type CsvRecord, type Dialect, readRecords, scanRecords, type Visitor } from "./records.ts";
import { sniffTable } from "./separator.ts";
import type { Table } from "./wrapped.ts";

export interface CsvOptions {
  isHeader?: IsHeader;
  mostLines?: number;
  /** Once unpacked. */
  mostBytes?: number;
}

/** Where the table starts, and how many columns it has. */
export interface Extent extends Omit<Table, "separator"> {
  fromLine: number;
}

export interface CsvFile {
  separator: string;
  /** The first records, among which to look for a header. */
  head: [CsvRecord, ...CsvRecord[]];
  /** Reads the file anew each time it is called. */
  records(extent: Extent): AsyncGenerator<CsvRecord>;
  /** The same, for a reader that cannot afford to have every line split. */
  scan(extent: Extent, visitor: Visitor): AsyncGenerator<void>;
  /** What had to be guessed in the part that was read so far. */
  warnings: Set<string>;
}

/** What people rename to `.csv`, by its first bytes. */
const OTHER_FORMATS: Record<string, string> = {
  "PK\x03\x04": "an Excel workbook or a zip archive",
  "\xd0\xcf\x11\xe0": "an old Excel workbook",
  "PAR1\x15": "a Parquet file",
  "%PDF-": "a PDF",
};

/** Some hundred real lines. */
const HEAD_CHARACTERS = 64 * 1024;

/** Works out how a CSV file, plain or gzipped, was saved. Throws `BadFile` if it is empty, or no text. */
export async function openCsv(path: string, options: CsvOptions = {}): Promise<CsvFile> {
  await refuseOtherFormats(path);
  const warnings = new Set<string>();
  const text = (): AsyncGenerator<string> =>
    decodeText(unpacked(path, options.mostBytes), (warning) => warnings.add(warning), warnings.has(NOT_UTF8));
  const start = (await take(text(), (pieces) => pieces.join("").length >= HEAD_CHARACTERS)).join("");
  const table = sniffTable(start, options.isHeader);
  const { separator } = table;
  const [first, ...others] = await take(
    readRecords(topOf(text()), { ...table, escaping: "double", fromLine: 1 }),
    (head) => head.length === HEAD_LINES,
  );
  if (!first) throw new EmptyFile();

  let escaping: Escape | undefined;
  const watch = sameHeader([first, ...others], options.isHeader);
  const dialectOf = async (extent: Extent): Promise<Dialect> => {
    escaping ??= await survey(text(), separator, options.mostLines);
    return { ...extent, separator, escaping, watch };
  };
  return {
    separator,
    head: [first, ...others],
    warnings,
    async *records(extent) {
      const dialect = await dialectOf(extent);
      yield* readRecords(text(), dialect);
    },
    async *scan(extent, visitor) {
      const dialect = await dialectOf(extent);
      yield* scanRecords(text(), dialect, visitor);
    },
  };
}

/** A quick pass before the slow work of reading rows. It also refuses a file that has too many. */
async function survey(
  text: AsyncIterable<string>,
  separator: string,
  mostLines = MOST_ROWS,
): Promise<Escape> {
  const judge = escapeJudge(separator);
  let lines = 0;
  for await (const piece of text) {
    judge.see(piece);
    for (let at = piece.indexOf("\n"); at >= 0; at = piece.indexOf("\n", at + 1)) lines++;
    if (lines > mostLines) throw new BadFile(`The file is over the limit of ${mostLines} lines. Split it.`);
  }
  return judge.verdict();
}

async function refuseOtherFormats(path: string): Promise<void> {
  const start = await startOf(unpacked(path));
  const [, format] = Object.entries(OTHER_FORMATS).find(([magic]) => start.startsWith(magic)) ?? [];
  if (format) throw new BadFile(`This is ${format}, not CSV. Save it as CSV.`);
}

/** The head is read before the columns are known. A quote that is misjudged there must not fail the file. */
async function* topOf(text: AsyncIterable<string>): AsyncGenerator<string> {
  let left = MOST_RECORD_CHARACTERS;
  for await (const piece of text) {
    yield piece.slice(0, left);
    left -= piece.length;
    if (left <= 0) break;
  }
  yield "\n";
}

async function take<Item>(items: AsyncIterable<Item>, enough: (taken: Item[]) => boolean): Promise<Item[]> {
  const taken: Item[] = [];
  for await (const item of items) {
    taken.push(item);
    if (enough(taken)) break;
  }
  return taken;
}
