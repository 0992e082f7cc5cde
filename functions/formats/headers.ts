import { readTime } from "./times.ts";

/** What a column may be called. */
export interface HeaderNames {
  /** Where a file has two of them, the earlier wins. */
  names: string[];
  /** Whether a unit or remark, such as the `$` of `Fare ($)`, leaves its meaning as it is. It is in lower case. */
  allows?(note: string): boolean;
}

/** What is longer is no name, but a cell of a row that was taken for a header. */
const LONGEST_NAME = 200;
/** `Tip %` is no tip, and neither `Service #` nor `Service?` is a service. */
const SIGNS = String.raw`%‰#?\p{Sc}`;
const IGNORED = new RegExp(String.raw`[^\p{L}\p{N}${SIGNS}]`, "gu");
/** All from the first bracket on, and signs elsewhere. */
const NOTE = new RegExp(`[([][^]*|[${SIGNS}]`, "gu");

/** A name without its case, accents, spaces and punctuation: ` Rate_Code ID` gives `ratecodeid`. */
export function normaliseName(name: string): string {
  const start = name.slice(0, LONGEST_NAME);
  // Every cell of a table with no digits comes here, and Unicode's classes are slow.
  if (/^[ -~]*$/.test(start)) return start.toLowerCase().replace(/[^a-z\d%#?$]+/g, "");
  return start.normalize("NFKD").toLowerCase().replace(IGNORED, "");
}

/**
 * Returns a function that finds a column among `headers`: the positions of those that match it best, so more than
 * one only in a tie. A name as it is spelled beats one that is merely alike, and both beat one with a note.
 */
export function headerFinder(headers: string[]): (column: HeaderNames) => number[] {
  const given = headers.map((header, position) => {
    const text = header.slice(0, LONGEST_NAME).normalize("NFKC").trim().toLowerCase();
    const note = (text.match(NOTE) ?? [])
      .join("")
      .replace(/[()[\]]/g, "")
      .trim();
    return { position, text, alike: normaliseName(text), bare: normaliseName(text.replace(NOTE, "")), note };
  });
  type Test = (header: (typeof given)[number]) => boolean;

  return ({ names, allows }) => {
    const plain = names.flatMap((name): Test[] => {
      const alike = normaliseName(name);
      return [({ text }) => text === name.toLowerCase(), (header) => header.alike === alike];
    });
    const noted = names.map(normaliseName).map(
      (alike): Test =>
        ({ bare, note }) =>
          bare === alike && !!allows?.(note),
    );
    const best = [...plain, ...noted].find((test) => given.some(test));
    return best ? given.filter(best).map(({ position }) => position) : [];
  };
}

/** How many of `columns` a row names. One that has a date or an amount in it is data, whatever its other cells say. */
export function countColumns(cells: string[], columns: HeaderNames[]): number {
  const find = headerFinder(cells);
  const found = columns.filter((column) => find(column).length > 0).length;
  const isValue = (cell: string): boolean =>
    /^\s*-?\d+[.,]\d+\s*$/.test(cell) || readTime(cell, "day-first")?.form === "date";
  // With them all it is the header, though a further column may be named after a day.
  return found < columns.length && cells.some(isValue) ? 0 : found;
}

export function namesAll(cells: string[], columns: HeaderNames[]): boolean {
  return countColumns(cells, columns) === columns.length;
}
