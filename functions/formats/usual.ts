/**
 * The ways in which programs write values. Each is so strict that a cell in it can only be valid, so a line of such
 * cells needs no more checks, and a bare cast reads it. These lines are the usual ones. The general reader takes all
 * others, and would give the same for these.
 */
import { DECIMAL_DIGITS } from "./types.ts";

export interface UsualForm {
  /** For a cell as CSV has it, with its quotes doubled. It has no group that captures. */
  pattern: string;
  /** It may hold a separator or a quote. */
  needsQuotes?: boolean;
  /** Values of one shape tell inference the same. Without this, all have one shape. `units` are of UTF-16. */
  shapeOf?(units: Uint16Array, start: number, end: number): number;
}

/** What a caller would have the reader look for. Only a reader of CSV does. */
export interface UsualRequest {
  /** By a column's id. The reader takes the first that suits the first rows, if any does. */
  forms: Map<string, UsualForm[]>;
  /** The values in those forms are to be counted by their shapes. */
  tallies?: boolean;
  /** The usual lines may be left out of the table, if the columns that no form suits look like prose. */
  mayOmit?: boolean;
}

/** The values of one shape in one column. */
export interface Tally {
  /** The last in the order of text. */
  example: string;
  rows: number;
}

/** Of a table whose query has the column `IS_USUAL`. The first rows are never usual. */
export interface UsualRows {
  /** The ids of the columns that are in their form or null in each usual row. */
  ids: Set<string>;
  /** If they were asked for: by id, of the usual rows alone. */
  tallies: Map<string, Tally[]>;
  /** The query lacks the usual rows. */
  areOmitted: boolean;
}

export const IS_USUAL = "is_usual";

/** Without 29 February, which only a calendar can check. */
export const DATE = String.raw`[12]\d\d\d-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)`;
const CLOCK = String.raw`[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?`;
const CLOCK_STARTS = "2025-01-31T".length;
const [MINUS, POINT, ZERO, COLON] = Buffer.from("-.0:");

/** With no escape, and no half of an emoji, which JavaScript sorts in another way than DuckDB. */
const JSON_STRING = String.raw`""[^"\\\0-\x1f\ud800-\udfff]*""`;
const JSON_SCALAR = `${JSON_STRING}|${digits(20, 20)}|true|false|null`;

/** An object or a list of such values. */
function jsonOf(value: string): string {
  const object = String.raw`\{(?:${JSON_STRING}: ?(?:${value})(?:, ?(?=")|(?=\})))*\}`;
  return String.raw`${object}|\[(?:(?:${value})(?:, ?(?![ \]])|(?=\])))*\]`;
}

function digits(whole: number, places: number): string {
  const units = whole > 0 ? String.raw`(?:0|[1-9]\d{0,${whole - 1}})` : "0";
  return places > 0 ? String.raw`-?${units}(?:\.\d{1,${places}})?` : `-?${units}`;
}

/** Its length, the place of its point, its sign, and whether it starts with a zero. */
function numberShape(units: Uint16Array, start: number, end: number): number {
  const sign = units[start] === MINUS ? 1 : 0;
  let point = end - 1;
  while (point > start && units[point] !== POINT) point--;
  return 64 * (end - start) + 4 * (point - start) + 2 * sign + (units[start + sign] === ZERO ? 1 : 0);
}

/** Whether it is past midnight, and so no date. */
function timeShape(units: Uint16Array, start: number, end: number): number {
  for (let at = start + CLOCK_STARTS; at < end; at++) {
    const unit = units[at];
    if (unit !== ZERO && unit !== COLON && unit !== POINT) return 1;
  }
  return 0;
}

export const USUAL_FORMS = {
  long: { pattern: digits(18, 0) },
  double: { pattern: digits(20, 30) },
  /** For inference. Whether a double holds a longer one depends on its very digits. */
  number: {
    pattern: String.raw`(?![-.\d]{16})${digits(15, 15)}`,
    shapeOf: numberShape,
  },
  boolean: { pattern: "true|false|True|False|TRUE|FALSE" },
  date: { pattern: DATE },
  timestamp: {
    pattern: `${DATE}(?:${CLOCK})?`,
    shapeOf: timeShape,
  },
  instant: { pattern: String.raw`${DATE}${CLOCK}(?:Z|[-+](?:0\d|1[0-4])(?::[0-5]\d)?)` },
  json: { pattern: jsonOf(`${JSON_SCALAR}|${jsonOf(JSON_SCALAR)}`), needsQuotes: true },
} satisfies Record<string, UsualForm>;

export function usualDecimal(scale: number): UsualForm {
  return { pattern: digits(DECIMAL_DIGITS - scale, scale) };
}
