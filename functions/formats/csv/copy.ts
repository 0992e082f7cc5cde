/**
 * Rewrites a table as strict CSV, which DuckDB can read on all cores and in any order. A record becomes one
 * line: its row number, its line number, its number of fields if the last is blank, why it is
 * malformed, and the header's fields. Usual lines go to a second copy, with only their two numbers before them.
 */
import { BadFile } from "../../errors.ts";
import type { Tail } from "../extent/tail.ts";
import { FIRST_ROWS, LONGEST_SHOWN, MOST_MALFORMED_LINES } from "../limits.ts";
import type { Remarks } from "../remarks.ts";
import { anyField, filledWidth, fits, HAS_DIGIT } from "./fields.ts";
import type { CsvFile, Extent } from "./file.ts";
import { noWidths, tallyWidth, type WidthTally } from "./padding.ts";
import { cutOff, remarkOnQuotes, type Visitor } from "./records.ts";
import type { UsualLines } from "./usual.ts";

/** Stands for a line break within a field. `decodeText` leaves none of these in the text. */
export const LINE_BREAK = "\ufeff";

/** Such as `2 rows selected.`, which is no row that was cut short. */
const FOOTER = /^[^\t,;|"]*(?: \p{L}|\p{L} )[^\t,;|"]*$/u;

/** So many sound rows come before any that is usual. They leave room for repeated headers among the first rows. */
export const ROWS_BEFORE_USUAL = 2 * FIRST_ROWS;

/** The next part of each copy. */
export type Pieces = [general: string, usual: string];

/** What has been copied so far. */
export interface Progress {
  rows: number;
  malformed: number;
  /** The number of the last row that was usual, or 0. */
  lastUsual: number;
  hasLineBreaks: boolean;
  widths: WidthTally;
  remarks: Remarks;
  /** If given, it is shown each row: as a record, or as the text of a line that has just one reading. */
  tail?: Tail<{ line: number; fields: string[] | string }>;
  /** With a `tail`: the line in which the file ends too soon, unless that is a footnote. */
  cutLine?: number;
  /** For each number of fields, how many of them the rows that were too wide have filled. */
  overflows: Map<number, number>;
}

export function noProgress(): Progress {
  return {
    rows: 0,
    malformed: 0,
    lastUsual: 0,
    hasLineBreaks: false,
    widths: noWidths(),
    remarks: new Map(),
    overflows: new Map(),
  };
}

/** `extent` starts with the header, which is left out. */
export async function* copyRecords(
  { separator, scan }: Pick<CsvFile, "separator" | "scan">,
  extent: Extent,
  progress: Progress,
  usual?: UsualLines,
): AsyncGenerator<Pieces> {
  const { width, fromLine } = extent;
  const sound = soundLine(separator, width);
  let output = "";
  let usualOutput = "";
  const write = (line: number, padded: number | "", fault: string, fields: string): void => {
    output += `${++progress.rows}${separator}${line}${separator}${padded}${separator}${fault}${separator}${fields}\n`;
  };
  const keep = (line: number, count: number, isLastEmpty: boolean, fields: string): void =>
    write(line, tallyWidth(progress.widths, count, width, isLastEmpty) ? count : "", "", fields);
  const quote = (text: string): string => quoteField(text, progress);
  const keepUsual = (line: number, fields: string): void => {
    tallyWidth(progress.widths, width, width, endsEmpty(fields, separator));
    progress.lastUsual = ++progress.rows;
    if (!usual?.areOmitted) usualOutput += `${progress.rows}${separator}${line}${separator}${fields}\n`;
    progress.tail?.add({ line, fields });
  };

  const visitor: Visitor = {
    // Nearly all lines are sound, and are only copied.
    line(text, start, end, line) {
      if (progress.widths.rows >= ROWS_BEFORE_USUAL && usual?.take(text, start)) {
        keepUsual(line, text.slice(start, end));
        return true;
      }
      sound.lastIndex = start;
      if (line === fromLine || !sound.test(text)) return false;
      const { lastIndex } = sound;
      const fields = text.slice(start, lastIndex);
      keep(line, width + end - lastIndex, endsEmpty(fields, separator), fields);
      progress.tail?.add({ line, fields });
      return true;
    },
    record(record, source, isUnended) {
      const { fields, line, strayQuote } = record;
      if (line === fromLine) return;
      remarkOnQuotes(progress.remarks, record);
      progress.tail?.add(record);
      if (!strayQuote && fits(fields, width)) {
        return keep(
          line,
          fields.length,
          fields[width - 1] === "",
          fields.slice(0, width).map(quote).join(separator),
        );
      }
      if (isUnended && fields.length < width && !FOOTER.test(source)) {
        if (!progress.tail) throw cutOff(line);
        progress.cutLine = line;
      }
      if (!strayQuote && fields.length > width) {
        const { overflows } = progress;
        overflows.set(fields.length, Math.max(overflows.get(fields.length) ?? 0, filledWidth(fields)));
      }
      const cause = `line ${line} ${strayQuote ? "has a stray quote" : wrongWidth(fields.length, width)}`;
      if (++progress.malformed > MOST_MALFORMED_LINES) {
        throw new BadFile(
          `More than the limit of ${MOST_MALFORMED_LINES} lines are malformed: ${cause}. Check the header.`,
        );
      }
      write(line, "", quote(`${cause}: ${source.slice(0, LONGEST_SHOWN)}`), separator.repeat(width - 1));
    },
  };
  for await (const _ of scan(extent, visitor)) {
    yield [output, usualOutput];
    output = usualOutput = "";
  }
}

function endsEmpty(fields: string, separator: string): boolean {
  const last = fields[fields.length - 1];
  return last === separator || (last === '"' && fields.endsWith(`${separator}""`));
}

export function quoteField(text: string, progress: Pick<Progress, "hasLineBreaks">): string {
  if (!/["\n]/.test(text)) return text && `"${text}"`;
  progress.hasLineBreaks ||= text.includes("\n");
  return `"${text.replaceAll('"', '""').replaceAll("\n", LINE_BREAK)}"`;
}

export function wrongWidth(fields: number, width: number): string {
  return `has ${fields} field${fields === 1 ? "" : "s"} where the header has ${width}`;
}

/** Matches, at its `lastIndex`, a line that has just one reading, up to any empty fields past the header. */
function soundLine(separator: string, width: number): RegExp {
  const fields = Array(width).fill(anyField(separator)).join(`[${separator}]`);
  return new RegExp(`${HAS_DIGIT}${fields}(?=[${separator}]*\\n)`, "y");
}
