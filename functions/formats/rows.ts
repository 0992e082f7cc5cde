import { BadFile } from "../errors.ts";
import { normaliseName } from "./headers.ts";

/** A row of any format that is not Parquet, as text. */
export interface Row {
  fields: string[];
  /** The line, or the row of a sheet, on which it starts, from 1. */
  line: number;
}

/** Whether these are the names of the table that the caller expects. */
export type IsHeader = (names: string[]) => boolean;

/** Files that were joined have a header each. Under one that differs, rows would go into the wrong columns. */
export interface HeaderWatch {
  /** The names as they are written, if any has a digit. Otherwise a row with a digit is no header. */
  numbered?: Set<string>;
  /** Throws if the row is another header. */
  check(row: Row): void;
}

/** For a header that was found, and not known: only its own names, in any order, make another. */
export function hasNamesOf({ fields }: Row): IsHeader {
  const sorted = (names: string[]): string => names.map(normaliseName).filter(Boolean).sort().join();
  const own = sorted(fields);
  return (names) => own !== "" && sorted(names) === own;
}

export function sameHeader(head: Row[], warnings: Set<string>, isHeader?: IsHeader): HeaderWatch | undefined {
  const first = isHeader && head.find(({ fields }) => isHeader(fields));
  if (!first) return undefined;
  const names = first.fields.map(normaliseName);
  const known = new Set(names.filter(Boolean));
  let isWarned = false;
  const check = ({ fields, line }: Row): void => {
    const given = fields.map(normaliseName);
    const shared = new Set(given.filter((name) => known.has(name))).size;
    const differs = given.some((name, at) => names[at] && names[at] !== name);
    if (!differs || !isHeader(fields)) return;
    const advice = "Drop the files that were joined one by one.";
    // A cell or two may happen to name a column. What is a header even without those cells is one.
    const isMostlyNames = 2 * shared > Math.min(known.size, given.filter(Boolean).length);
    if (isMostlyNames || isHeader(fields.filter((_, at) => !known.has(given[at] as string)))) {
      throw new BadFile(`Line ${line} is another header than line ${first.line}. ${advice}`);
    }
    if (!isWarned)
      warnings.add(`Line ${line} has names of columns, and was read as a row. Is it a header? ${advice}`);
    isWarned = true;
  };
  return {
    check,
    numbered: names.some((name) => /\d/.test(name)) ? new Set(first.fields.filter(Boolean)) : undefined,
  };
}
