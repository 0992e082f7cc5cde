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
export function sameHeader(head: Row[], isHeader?: IsHeader): ((row: Row) => void) | undefined {
  const first = isHeader && head.find(({ fields }) => isHeader(fields));
  if (!first) return undefined;
  const names = first.fields.map(normaliseName);
  const differs = (name: string, at: number): boolean =>
    Boolean(names[at]) && names[at] !== normaliseName(name);
  return ({ fields, line }) => {
    if (!fields.some(differs) || !isHeader(fields)) return;
    throw new BadFile(
      `Line ${line} is another header than line ${first.line}. Drop the files that were joined one by one.`,
    );
  };
}
