/** The usual rows of a file of trips. No value in these forms raises a question, so none needs watching. */
import type { Cast, SourceTable } from "../source.ts";
import { TYPES } from "../types.ts";
import { DATE, type UsualRequest } from "../usual.ts";
import { type Conversion, convert, type Notation } from "./conversions.ts";

const PATTERNS: Partial<Record<Cast["type"], string>> = {
  // pandas writes a column that has gaps as doubles.
  int: String.raw`-?\d{1,9}(?:\.0)?`,
  // TLC wrote half a dollar as .50.
  double: String.raw`-?(?:\d{1,20}(?:\.\d{1,30})?|\.\d{1,30})`,
  timestamp: String.raw`${DATE} (?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d`,
  boolean: "[YN]",
};

export function tripRequest(casts: Cast[]): UsualRequest {
  const formsOf = (pattern: string | undefined) => (pattern ? [{ pattern }] : []);
  return { forms: new Map(casts.map(({ source, type }) => [source.id, formsOf(PATTERNS[type])])) };
}

export function isInForm({ source }: Cast, { usual }: SourceTable): boolean {
  return usual?.ids.has(source.id) ?? false;
}

/** Where other rows show that a comma marks the decimals, a point in a usual row parts thousands too. */
export function convertUsual(cast: Cast, table: SourceTable, notation: Notation): Conversion {
  const { source, type } = cast;
  if (!isInForm(cast, table) || notation.marks.get(source) === ",") return convert(cast, notation);
  return { parsed: type === "boolean" ? `${source.id} = 'Y'` : `${source.id}::${TYPES[type].duckdb}` };
}
