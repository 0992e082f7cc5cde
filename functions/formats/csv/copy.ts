import { BadFile } from "../../errors.ts";
import { MOST_MALFORMED_LINES, MOST_ROWS } from "../limits.ts";
import { faultOf, type Header, quoteField, soundRecord, splitLine } from "./fields.ts";
import { MOST_RECORD_BYTES } from "./limits.ts";
import { filledWidth } from "./records.ts";

/** How far a file has been read. */
export interface Progress {
  lines: number;
  rows: number;
  malformed: number;
}

/** A quote that has not closed within this many characters is a stray one, and costs only its own line. */
const LONGEST_WRAPPED = 4096;
/** Enough to keep the whole of a real line in its rejected row. */
const LONGEST_SHOWN = 500;

/**
 * Rewrites the text below a header as strict CSV, which DuckDB can read on all cores and in any order.
 * A record becomes one line: its row number, its line number, why it is malformed, and the header's fields.
 */
export async function* numberLines(
  pieces: AsyncIterable<string> | Iterable<string>,
  header: Header,
  progress: Progress,
): AsyncGenerator<string> {
  const sound = soundRecord(header);
  let text = "";
  for await (const piece of pieces) {
    text += piece;
    // The margin lets a record that wraps be seen whole, wherever the pieces were cut.
    const { output, rest } = rewrite(text, text.length - LONGEST_WRAPPED, sound, header, progress);
    refuseLongLine(rest.length - LONGEST_WRAPPED, progress.lines + 1);
    text = rest;
    yield output;
  }
  const { malformed } = progress;
  yield rewrite(`${text}\n`, Infinity, sound, header, progress).output;
  if (progress.malformed > malformed && isCutShort(text.slice(text.lastIndexOf("\n") + 1), header)) {
    throw new BadFile(
      `The file is cut off in the middle of line ${progress.lines}. Download it again, ` +
        "or, if it is whole, end that line with a line break.",
    );
  }
}

/** Rewrites the records whose first line ends before `limit`. Nearly all are sound, and are only copied. */
function rewrite(
  text: string,
  limit: number,
  sound: RegExp,
  header: Header,
  progress: Progress,
): { output: string; rest: string } {
  const { separator } = header;
  let output = "";
  for (let start = 0, end = 0; ; start = end + 1) {
    end = text.indexOf("\n", start);
    if (end < 0 || end >= limit) return { output, rest: text.slice(start) };
    const line = ++progress.lines;
    refuseLongLine(end - start, line);
    if (line > MOST_ROWS) throw new BadFile(`The file has more than the limit of ${MOST_ROWS} lines.`);
    if (line <= header.line || start === end) continue;

    sound.lastIndex = start;
    const soundEnd = sound.test(text) ? sound.lastIndex : Infinity;
    const copied = soundEnd <= end;
    const wraps = !copied && soundEnd - start < LONGEST_WRAPPED;
    if (wraps) end = text.indexOf("\n", soundEnd);
    const fields = copied
      ? separator + text.slice(start, soundEnd)
      : mend(text.slice(start, end), header, progress);
    if (fields) output += `${++progress.rows}${separator}${line}${separator}${fields}\n`;
  }
}

/** The slow way, for any other record. Gives why it is malformed and its fields, or nothing if it is blank. */
function mend(record: string, header: Header, progress: Progress): string | undefined {
  const { separator, names } = header;
  const lines = record.split("\n");
  progress.lines += lines.length - 1;
  const fields = splitLine(lines.join(" "), separator);
  if (fields && filledWidth(fields) === 0) return undefined;
  const fault = faultOf(fields, header);
  if (fields && !fault) return ["", ...fields.slice(0, names.length)].map(quoteField).join(separator);
  const cause = `line ${progress.lines} ${fault}`;
  if (++progress.malformed > MOST_MALFORMED_LINES) {
    throw new BadFile(
      `More than the limit of ${MOST_MALFORMED_LINES} lines are malformed: ${cause}. Check the header.`,
    );
  }
  return quoteField(`${cause}: ${record.slice(0, LONGEST_SHOWN)}`) + separator.repeat(names.length);
}

function isCutShort(lastLine: string, { separator, names }: Header): boolean {
  const fields = splitLine(lastLine, separator);
  return !fields || (filledWidth(fields) > 0 && fields.length < names.length);
}

function refuseLongLine(length: number, line: number): void {
  if (length > MOST_RECORD_BYTES) {
    throw new BadFile(`Line ${line} is longer than the limit of ${MOST_RECORD_BYTES} characters.`);
  }
}
