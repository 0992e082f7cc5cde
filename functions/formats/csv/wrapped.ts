/** Tells a line break within a cell from a quote that never closes. Two stray quotes make valid CSV too. */
import { filledWidth, fits, type SplitLine, type Splitter } from "./fields.ts";

export interface Table {
  separator: string;
  width: number;
}

/** `stray`: the quote is no cell's. `unfinished`: the lines ran out before that could be told. */
export type Wrapped = { fields: string[]; lines: number } | "stray" | "unfinished";

/** A quote that is doubled within text, which only a writer of quoted cells does. */
const ESCAPED_QUOTE = /[^\t,;|"]""|""[^\t,;|"]/;

/** Follows the quote that `first` leaves open through the next lines. Whole rows are not one cell's text. */
export function readWrapped(
  firstLine: string,
  first: SplitLine,
  nextLines: Iterable<string>,
  split: Splitter,
  table: Table,
): Wrapped {
  const cut = roughSplitter(firstLine, first, table.separator);
  const model = [...first.fields.slice(0, -1), ...cut(first.fields.at(-1) ?? "")];
  const fields = [...first.fields];
  let lines = 1;
  for (const line of nextLines) {
    const next = split(line, true);
    if (!next) return "stray";
    const [rest, ...others] = next.fields;
    fields.push(`${fields.pop()}\n${rest}`, ...others);
    lines++;
    const isRow = resembles(cut(line), model, table.width);
    // The line that closes a cell also has the fields after it, which can make it as wide as a row.
    const isSuspect =
      next.open && others.length === 0
        ? !ESCAPED_QUOTE.test(line)
        : model.length >= table.width || !(next.open || fits(fields, table.width));
    if (isRow && isSuspect) return "stray";
    if (!next.open) return { fields, lines };
    if (fields.length > 2 * table.width) return "stray";
  }
  return "unfinished";
}

/** Splits with no regard to quotes. A comma with a space after it is prose, unless the row has only such. */
function roughSplitter(line: string, { fields }: SplitLine, separator: string): (text: string) => string[] {
  const tight = new RegExp(`[${separator}](?! )`);
  const isPadded = fields.length > 1 && !tight.test(line);
  return (text) => text.split(isPadded ? separator : tight);
}

/** As wide as a row, and with digits in the columns where `model` has them: ids, dates and amounts. */
function resembles(cells: string[], model: string[], width: number): boolean {
  if (cells.length < width || filledWidth(cells) < 2) return false;
  const numbered = cells.slice(0, width).filter((_, column) => /\d/.test(model[column] ?? ""));
  if (numbered.length === 0) return cells.length === width;
  const filled = numbered.filter((cell) => cell !== "");
  return 2 * filled.filter((cell) => /\d/.test(cell)).length >= Math.max(filled.length, 1);
}
