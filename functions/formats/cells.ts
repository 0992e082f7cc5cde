/** What workbooks and JSON have in common: unlike in CSV, there is no doubt where a cell ends or if it is a number. */
import { BadFile } from "../errors.ts";
import { tooLarge } from "./bytes.ts";
import { type Limits, MOST_MALFORMED_LINES } from "./limits.ts";
import type { IsHeader, Row } from "./rows.ts";

export const KIND = {
  /** Also dates, flags, nested JSON and empty cells. */
  text: "t",
  /** A string of JSON, which is one even if it reads `123` or `true`. */
  string: "s",
  /** Such a string whose field is not all of it, since it has a carriage return, a NUL or half a character. */
  escaped: "x",
  /** It has a decimal point, whatever the file's text has. */
  number: "n",
  /** An error such as `#DIV/0!`, or a formula with no saved value. */
  error: "e",
} as const;

export type Kind = (typeof KIND)[keyof typeof KIND];

export interface CellRow extends Row {
  /** One for each field. */
  kinds: Kind[];
  /** The `escaped` strings as JSON writes them, by their fields' positions. */
  literals?: Record<number, string>;
  /** Why it is no record, such as `is not a JSON object`. Its one field is then its text. */
  malformed?: string;
}

export interface CellFile {
  /** The first rows, among which to look for a header. JSON has only its keys, on line 0. */
  head: [CellRow, ...CellRow[]];
  /** Reads the file anew each time it is called. What lies right of `width` columns is warned of. */
  records(extent: { fromLine: number; width: number }): AsyncGenerator<CellRow>;
  /** Of the part that was read so far. */
  warnings: Set<string>;
  /** Its serial dates count from 1904, not 1900. */
  isFrom1904?: boolean;
}

export interface ReadOptions extends Limits {
  isHeader?: IsHeader;
  /** From 0 to 1. Of the sheets that have a header, the one that this rates highest is read. */
  rateHeader?(cells: string[]): number;
  /** In CSV, a cell may hold lines that look like rows. */
  trustsQuotes?: boolean;
  /** It is a user's own, so it may have any header or none, columns with no name, and footnotes. */
  findsTable?: boolean;
  /** The name of the sheet to read. */
  sheet?: string;
}

/** A spreadsheet's serial date is this much less when it counts from 1904. */
export const DAYS_TO_1904 = 1462;

/**
 * Returns a function that is shown each row, and throws past a limit. Shared strings and absent cells take no room
 * in the file, so the table is also measured as CSV would hold it.
 */
export function rowCounter({ mostRows, mostBytes }: Limits, width: number): (row: CellRow) => void {
  let rows = 0;
  let size = 0;
  let faults = 0;
  return ({ fields, line, malformed }) => {
    if (++rows > mostRows) throw new BadFile(`The file is over the limit of ${mostRows} rows. Split it.`);
    size += Math.max(width, fields.length);
    for (const field of fields) size += field.length;
    if (size > mostBytes) throw tooLarge(mostBytes);
    if (malformed && ++faults > MOST_MALFORMED_LINES) {
      throw new BadFile(
        `More than the limit of ${MOST_MALFORMED_LINES} records are malformed: line ${line} ${malformed}. Export it again.`,
      );
    }
  };
}
