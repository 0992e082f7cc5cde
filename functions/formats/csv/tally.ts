/** Counts the values of usual lines by their shapes. It works on an array of the text's units, which is quicker than strings. */
import type { Tally, UsualForm } from "../usual.ts";

const QUOTE = '"'.charCodeAt(0);
const LINE_END = "\n".charCodeAt(0);

/** A `Tally` whose example is the first `length` of its `units`. */
interface Count {
  units: Uint16Array;
  length: number;
  rows: number;
}

export interface LineCounter {
  /** The line that begins at `start` must be usual. */
  add(text: string, start: number): void;
  talliesOf(column: number): Tally[];
}

/** The columns that have no form are passed over. */
export function lineCounter(forms: (UsualForm | undefined)[], separator: string): LineCounter {
  const columns = forms.map((form) => form && { shapeOf: form.shapeOf, counts: [] as Count[] });
  const needed = forms.findLastIndex(Boolean) + 1;
  const between = separator.charCodeAt(0);
  let piece = "";
  let units = unitsOf(piece);
  return {
    add(text, lineStart) {
      if (text !== piece) units = unitsOf(text);
      piece = text;
      for (let at = 0, next = lineStart; at < needed; at++) {
        const isQuoted = units[next] === QUOTE;
        const start = isQuoted ? next + 1 : next;
        const end = isQuoted ? closingQuote(units, start) : fieldEnd(units, start, between);
        next = end + (isQuoted ? 2 : 1);
        const column = columns[at];
        if (!column || start === end) continue;
        const shape = column.shapeOf?.(units, start, end) ?? 0;
        column.counts[shape] ??= { units: new Uint16Array(end - start), length: 0, rows: 0 };
        count(column.counts[shape] as Count, units, start, end);
      }
    },
    talliesOf: (column) => Object.values(columns[column]?.counts ?? []).map(asTally),
  };
}

function unitsOf(text: string): Uint16Array {
  const bytes = Buffer.allocUnsafeSlow(2 * text.length);
  bytes.write(text, "utf16le");
  return new Uint16Array(bytes.buffer);
}

function asTally({ units, length, rows }: Count): Tally {
  return {
    example: Buffer.from(units.buffer)
      .toString("utf16le", 0, 2 * length)
      .replaceAll('""', '"'),
    rows,
  };
}

function fieldEnd(units: Uint16Array, start: number, separator: number): number {
  let at = start;
  while (units[at] !== separator && units[at] !== LINE_END) at++;
  return at;
}

function closingQuote(units: Uint16Array, start: number): number {
  for (let at = start; ; at++) if (units[at] === QUOTE && units[++at] !== QUOTE) return at - 1;
}

function count(known: Count, units: Uint16Array, start: number, end: number): void {
  known.rows++;
  const example = known.units;
  const length = end - start;
  const shared = Math.min(length, known.length);
  let at = 0;
  while (at < shared && units[start + at] === example[at]) at++;
  const isLater = at < shared ? (units[start + at] as number) > (example[at] as number) : length > shared;
  if (!isLater) return;
  known.length = length;
  if (length > example.length) known.units = units.slice(start, end);
  else for (; at < length; at++) example[at] = units[start + at] as number;
}
