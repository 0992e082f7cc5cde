import { promisify } from "node:util";
import { CsvError, Parser } from "csv-parse";
import { BadFile } from "../../errors.ts";
import { MOST_COLUMNS, MOST_PADDED_COLUMNS, MOST_RECORD_BYTES } from "./limits.ts";

export interface CsvRecord {
  /** As written, spaces included, and however many there are. */
  fields: string[];
  /** The line on which the record starts, from 1. */
  line: number;
}

export interface ReadOptions {
  /** The lines before it are skipped. Start at the header: rows as wide as the first are read fastest. */
  fromLine?: number;
  /** Spaces after a separator belong to it, so a quote may follow them. */
  padded?: boolean;
}

const QUOTE_ADVICE = 'Look there for a quote (") that does not close';

/** The records of text from `decodeText`, less those with nothing in them. */
export async function* readRecords(
  text: AsyncIterable<string> | Iterable<string>,
  separator: string,
  { fromLine = 1, padded = false }: ReadOptions = {},
): AsyncGenerator<CsvRecord> {
  const ready: CsvRecord[] = [];
  let linesBehind = fromLine - 1;
  const parser = new Parser({
    delimiter: separator,
    record_delimiter: "\n",
    ltrim: padded,
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    on_record: (fields: string[]) => {
      ready.push({ fields, line: currentLine() });
      linesBehind += 1 + fields.reduce((breaks, field) => breaks + countBreaks(field), 0);
      return null;
    },
  });
  const currentLine = (): number => linesBehind + parser.info.empty_lines + 1;
  // The same error reaches the callback of `write` or `end`.
  parser.on("error", () => {});
  const write = promisify<string, void>(parser.write.bind(parser));

  // The parser's own `max_record_size` does not count separators, so it would not bound memory.
  let unfinishedBytes = 0;
  try {
    for await (const piece of skipLines(text, fromLine - 1)) {
      const line = currentLine();
      await write(piece);
      unfinishedBytes = currentLine() > line ? 0 : unfinishedBytes + Buffer.byteLength(piece);
      if (unfinishedBytes > MOST_RECORD_BYTES) {
        const limit = `the limit of ${MOST_RECORD_BYTES} bytes`;
        throw new BadFile(`The row on line ${line} is over ${limit}. ${QUOTE_ADVICE}.`);
      }
      yield* ready.splice(0).filter(isWorthReading);
    }
    await promisify<void>(parser.end.bind(parser))();
    yield* ready.filter(isWorthReading);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser's message is left out, because it may quote the row.
    throw new BadFile(
      `The row on line ${currentLine()} never ends. ${QUOTE_ADVICE}, or the file is cut off.`,
    );
  }
}

/** With the parser's own `from_line`, some skipped lines would be counted as empty ones too. */
async function* skipLines(
  text: AsyncIterable<string> | Iterable<string>,
  count: number,
): AsyncGenerator<string> {
  let left = count;
  for await (const piece of text) {
    if (left === 0) {
      yield piece;
      continue;
    }
    const lines = piece.split("\n");
    yield lines.slice(left).join("\n");
    left = Math.max(left - (lines.length - 1), 0);
  }
}

function countBreaks(field: string): number {
  return field.includes("\n") ? field.split("\n").length - 1 : 0;
}

function isWorthReading({ fields, line }: CsvRecord): boolean {
  const width = fields.length > MOST_PADDED_COLUMNS ? fields.length : filledWidth(fields);
  if (width > MOST_COLUMNS) {
    throw new BadFile(`Line ${line} has ${width} columns, over the limit of ${MOST_COLUMNS}.`);
  }
  return width > 0;
}

/** The number of fields, less the blank ones that spreadsheets leave at the end. */
export function filledWidth(fields: string[]): number {
  return fields.findLastIndex((field) => field.trim() !== "") + 1;
}

/** A field's value, without the spaces around it, and without quotes that those hid from the parser. */
export function fieldValue(field: string): string {
  const value = field.trim();
  const quoted = value !== field && value.length > 1 && value.startsWith('"') && value.endsWith('"');
  return quoted ? value.slice(1, -1).replaceAll('""', '"').trim() : value;
}
