/** Finds the lines whose cells are all in their columns' usual forms, with one pattern for the whole line. */
import type { Row } from "../rows.ts";
import type { SourceColumn } from "../source.ts";
import { readTime } from "../times.ts";
import type { Tally, UsualForm, UsualRequest, UsualRows } from "../usual.ts";
import { anyField, HAS_DIGIT } from "./fields.ts";

/** Wider tables are typed in another way, and would make too large a pattern. */
const MOST_COLUMNS = 32;

export interface UsualLines {
  /** Whether the line that begins at `start` is usual. If so, it is tallied. */
  take(text: string, start: number): boolean;
  /** They need not be copied. */
  areOmitted: boolean;
  found(): UsualRows;
}

/** `top` are the first rows. They choose what is looked for, and so decide only how long the reading takes. */
export function usualLines(
  { forms, tallies, mayOmit = false }: UsualRequest,
  columns: SourceColumn[],
  top: Row[],
  separator: string,
): UsualLines | undefined {
  if (columns.length > MOST_COLUMNS) return undefined;
  const chosen = columns.map((column, at) => {
    const cells = top.flatMap(({ fields }) => fields[at] || []);
    const form = forms.get(column.id)?.find((each) => holdsForMost(cells, isIn(each)));
    return { ...column, form, isNeeded: !form && forms.has(column.id) && !holdsForMost(cells, isProse) };
  });
  // Or a line that repeats the header could be usual.
  if (!chosen.some(({ name, form }) => name && form && !isIn(form)(name))) return undefined;

  const fields = chosen.map(({ form }) => (form ? fieldIn(form, tallies) : anyField(separator)));
  const line = new RegExp(`${HAS_DIGIT}${fields.join(`[${separator}]`)}\\n`, "y");
  const formed = chosen.flatMap(({ id, form }) => (form ? { id, form, shapes: [] as Tally[] } : []));
  const areOmitted = mayOmit && !chosen.some(({ isNeeded }) => isNeeded);
  return {
    areOmitted,
    take(text, start) {
      line.lastIndex = start;
      if (!tallies) return line.test(text);
      const cells = line.exec(text);
      if (!cells) return false;
      for (let at = 0; at < formed.length; at++) {
        const { form, shapes } = formed[at] as (typeof formed)[0];
        const cell = cells[2 * at + 1] ?? cells[2 * at + 2];
        if (cell) count(shapes, form.shapeOf?.(cell) ?? 0, cell);
      }
      return true;
    },
    found: () => ({
      ids: new Set(formed.map(({ id }) => id)),
      tallies: new Map(formed.map(({ id, shapes }) => [id, Object.values(shapes).map(unescaped)])),
      areOmitted,
    }),
  };
}

/** With `captures`, it has two groups: the value without quotes, and the value within them. */
function fieldIn({ pattern, needsQuotes }: UsualForm, captures = false): string {
  const group = captures ? "(" : "(?:";
  return `(?:${group}${needsQuotes ? "" : `${pattern}|`})|"${group}${pattern}|)")`;
}

function count(shapes: Tally[], shape: number, cell: string): void {
  const tally = shapes[shape];
  if (!tally) shapes[shape] = { example: cell, rows: 1 };
  else {
    tally.rows++;
    if (cell > tally.example) tally.example = cell;
  }
}

function unescaped({ example, rows }: Tally): Tally {
  return { example: example.replaceAll('""', '"'), rows };
}

function isIn({ pattern }: UsualForm): (value: string) => boolean {
  const whole = new RegExp(`^(?:${pattern})$`);
  return (value) => whole.test(value.replaceAll('"', '""'));
}

function isProse(value: string): boolean {
  return /^[^[{].*\p{L}|^\p{L}/u.test(value) && !readTime(value, "day-first");
}

/** True of no cells, so that a column which starts empty is taken to go on so. */
function holdsForMost(cells: string[], test: (cell: string) => boolean): boolean {
  return 2 * cells.filter(test).length >= cells.length;
}
