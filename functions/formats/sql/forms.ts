/**
 * Sorts every value of some columns into a few forms. The grammar is stricter than that of a declared type, since
 * here nobody has said that `45322` is a date, or `17-04-22`. The conversions themselves have the last word.
 */
import { literal } from "../../duckdb/quote.ts";
import { type Duck, queryRows } from "../../duckdb/session.ts";
import { KIND } from "../cells.ts";
import type { DateOrder } from "../date-order.ts";
import { MISSING, PLACEHOLDERS } from "../missing.ts";
import type { SourceColumn } from "../source.ts";
import type { Tally } from "../usual.ts";
import { NO_VALUE } from "../workbook/values.ts";
import { inCalendar, isNested, isNumeric, textOf, word } from "./conversions.ts";
import { CURRENCY } from "./currencies.ts";
import { convertTime, holdsTimes, type TimeType, USUAL, utcClock } from "./declared-times.ts";
import { given, plainNumber } from "./exact.ts";
import { validJson } from "./jsonb.ts";
import { withPoint } from "./numbers.ts";
import { MAY_BE_LABELLED } from "./time-notation.ts";
import { ISO_DATE } from "./times.ts";

/** The values of one column that have one form. */
export interface Group {
  place: number;
  form: "missing" | "placeholder" | "flag" | "number" | "infinite" | "nested" | "binary" | "text" | TimeType;
  /** Of a cell, as in `KIND`. Parquet's numbers are numbers too. */
  kind: string;
  /** Of a time: the order that it shows, or `either`, and `short` for a year of two digits. Of a number: `long` and `double`, if it fits those. */
  marks: string[];
  rows: number;
  /** Of numbers, it has as many digits on each side as any other. */
  example: string;
  /** The example as plain digits, if it can be read with that decimal mark. */
  ".": string | null;
  ",": string | null;
}

/** With Unicode's whole classes, the patterns are too large for the quick way of matching. */
const BLANKS = "\u00a0\u2009\u202f ";
const LETTER = "[a-zéû]";
const SPACE = String.raw`[\s${BLANKS}]*`;
const YEAR = String.raw`(?:(?:1[6-9]|2[0-2])\d\d|9999)`;
const MONTH = String.raw`${LETTER}{3,9}\.?`;
const DAY = String.raw`\d\d?(?:st|nd|rd|th|er)?`;
const CLOCK = String.raw`(?:[t_,\s${BLANKS}][ -~à${BLANKS}]*\d(?:[:h]\d\d[ -~${BLANKS}]*|\.\d\d\.\d\d| ?[ap]m))`;
const DATES = [
  ISO_DATE,
  String.raw`${YEAR}(?:-\d\d?-\d\d?|/\d\d?/\d\d?|\.\d\d\.\d\d|[- ]${MONTH}[- ]\d\d?)`,
  String.raw`\d\d?(?:/\d\d?/|\.\d\d?\.|-\d\d?-)${YEAR}`,
  // With hyphens or single digits, these would be sort codes and versions.
  String.raw`\d\d?/\d\d?/\d\d|\d\d\.\d\d\.\d\d|\d\d?[.-]\d\d?[.-]\d\d${CLOCK}`,
  String.raw`${DAY}[ ./-]*${MONTH}[ ,/-]*(?:${YEAR}|\d\d)`,
  String.raw`${MONTH}[ -]${DAY},?[ -](?:${YEAR}|\d\d)`,
  String.raw`${MONTH} +\d\d? \d\d:\d\d:\d\d(?: ${LETTER}+| [-+]\d{4})? ${YEAR}`,
  String.raw`${YEAR}\d{4}t\d{6}z?`,
];
const TIME = String.raw`(?i)${SPACE}(?:${LETTER}{3,9}\.?,? )?(?:${DATES.join("|")})${CLOCK}?${SPACE}`;
const DAY_AND_MONTH = String.raw`^\D*(\d\d?)[/.-](\d\d?)[/.-]\d\d`;
const SHORT_YEAR = String.raw`^\D*\d\d?(?:[/.-]\d\d?[/.-]|\D*[a-zA-Z ]\D*)\d\d(?:$|[^\d:])`;

const SIGNS = `[-+−–(]?[${BLANKS}]*(?:${CURRENCY})?[${BLANKS}]*[-+−–(]?[${BLANKS}]*`;
/** `12E3` is more often a code. */
const SCIENTIFIC = String.raw`[-+]?(?:\d*[.,]\d+[eE][-+]?|\d+[eE][-+]|[1-9]e)\d{1,3}`;
const NUMBER = String.raw`${SPACE}(?:${SCIENTIFIC}|${SIGNS}[.,]?\d[\d.,''’${BLANKS}]*\)?(?:${CURRENCY})?[-)]?|(?:${CURRENCY}) *-|- *(?:${CURRENCY}))${SPACE}`;
/** Any number of so few digits comes back from a double as it was. */
const DOUBLE_DIGITS = 15;
const LONGEST_VALUE = 100;

const is = (pattern: string): string => `regexp_full_match(text, '${pattern}')`;
const isAmong = (words: string[]): string =>
  `list_contains([${words.map(literal).join(", ")}], ${word("text")})`;
const OF_CLOCK = "CASE WHEN clock = clock::DATE THEN 'date' WHEN clock IS NOT NULL THEN 'timestamp' END";
const TEXT: SourceColumn = { name: "", type: "VARCHAR", id: "text" };

/**
 * Reads all rows of `query`, and adds the `tallies` of other rows. A group's `place` is the position of its column
 * among `columns`.
 */
export function groupValues(
  duck: Duck,
  query: string,
  columns: SourceColumn[],
  tallies?: Map<string, Tally[]>,
): Promise<Group[]> {
  const tallied = columns.flatMap((column, place) =>
    (tallies?.get(column.id) ?? []).map(
      ({ example, rows }) => `(${place}, ${literal(example)}, ${kindOf(column)}, NULL, ${rows})`,
    ),
  );
  const spread = (sqlOf: (column: SourceColumn, at: number) => string): string =>
    `unnest([${columns.map(sqlOf).join(", ")}])`;
  const digits = (mark: "." | ","): string =>
    `CASE WHEN form ^@ 'number' THEN ${plainNumber(withPoint("example", mark))} END AS "${mark}"`;
  return queryRows<Group>(
    duck,
    `SELECT place, split_part(form, ' ', 1) AS form, kind, string_split(form, ' ')[2:] AS marks, rows, example,
       ${digits(".")}, ${digits(",")}
     FROM (
       SELECT place, kind, coalesce(stored, ${formOf()}) AS form, sum(weight)::INTEGER AS rows,
         max(left(text, ${LONGEST_VALUE})) AS example
       FROM (
         SELECT ${spread((_, at) => String(at))} AS place, ${spread(valueText)} AS text,
           ${spread(kindOf)} AS kind, ${spread(storedForm)}::VARCHAR AS stored, 1 AS weight
         FROM (${query})
         ${tallied.length > 0 ? `UNION ALL VALUES ${tallied.join(", ")}` : ""})
       WHERE text <> '' GROUP BY ALL)
     ORDER BY place, example`,
  );
}

function valueText(column: SourceColumn): string {
  const text = textOf(column);
  // The zeros that a wide scale adds are no digits to keep.
  return /^DECIMAL\(\d+,[1-9]\d*\)$/.test(column.type) ? `rtrim(${text}, '0') || '0'` : text;
}

function kindOf(column: SourceColumn): string {
  return column.cells?.kind ?? literal(isNumeric(column) ? KIND.number : KIND.text);
}

/** The form of a value that has a type of its own, as in Parquet. Null for one that has to be looked at. */
function storedForm(column: SourceColumn): string {
  const { type, id, isTyped } = column;
  const orText = (value: string, form: Group["form"]): string =>
    `CASE WHEN ${value} IS NULL THEN 'text' ELSE '${form}' END`;
  if (holdsTimes(column)) {
    const own = storedTimeType(column);
    return orText(timeOf(column, own, "day-first"), own);
  }
  if (isNested(column) || type === "JSON")
    return `CASE WHEN ${textOf(column)} = 'null' THEN 'missing' ELSE ${orText(validJson(textOf(column)), "nested")} END`;
  if (type === "BLOB")
    return `CASE WHEN NOT contains(try(decode(${id})), chr(0)) THEN 'text' ELSE 'binary' END`;
  return isTyped && !isNumeric(column) && type !== "BOOLEAN" ? "'text'" : "NULL";
}

export function storedTimeType({ type }: SourceColumn): TimeType {
  return type === "DATE" ? "date" : type.endsWith("ZONE") ? "instant" : "timestamp";
}

function timeOf(column: SourceColumn, type: TimeType, order: DateOrder): string {
  const { parsed, narrow = String } = convertTime(column, type, order);
  return given("parsed", parsed, narrow("parsed"));
}

/** The commonest forms come first, as each value is tried against them in turn. */
function formOf(): string {
  const nested = `CASE WHEN kind <> '${KIND.string}' AND ${validJson("text")} IS NOT NULL THEN 'nested' ELSE 'text' END`;
  const usualClock = `coalesce(${given("clock", inCalendar("TRY_CAST(text AS TIMESTAMP)"), OF_CLOCK)}, 'text')`;
  return String.raw`CASE
    WHEN kind = '${KIND.escaped}' THEN 'text'
    WHEN ${is(String.raw`[1-9]\d{0,2}|0`)} THEN 'number long double 9'
    WHEN ${is(String.raw`[1-9]\d{3,7}`)} THEN 'number long double 9999'
    WHEN ${is(String.raw`(?:0|[1-9]\d{0,7})\.(?:\d\d?|\d{4,7})`)} THEN 'number double 9.99'
    WHEN ${is(String.raw`-?\d{1,40}(?:\.\d{1,40})?`)} THEN ${numberForm()}
    WHEN ${is(USUAL.timestamp)} THEN ${usualClock}
    WHEN ${is(USUAL.instant)} THEN CASE WHEN ${inCalendar(utcClock("TRY_CAST(text AS TIMESTAMPTZ)"))} IS NULL THEN 'text' ELSE 'instant' END
    WHEN ${is("true|false|True|False|TRUE|FALSE")} THEN 'flag'
    WHEN regexp_matches(text, '^\s*[[{]') THEN ${nested}
    WHEN strlen(text) > ${LONGEST_VALUE} THEN 'text'
    WHEN ${is(TIME)} THEN ${timeForm()}
    WHEN ${is(NUMBER)} OR (kind = '${KIND.number}' AND regexp_matches(text, '\d')) THEN ${numberForm()}
    WHEN ${isAmong([...MISSING, NO_VALUE])} THEN 'missing'
    WHEN ${isAmong(PLACEHOLDERS)} THEN 'placeholder ' || ${word("text")}
    WHEN ${isAmong(["TRUE", "FALSE", "VRAI", "FAUX", "WAHR", "FALSCH", "VERDADERO", "FALSO"])} THEN 'flag'
    WHEN ${is("-?(?:inf|Inf|Infinity)")} THEN 'infinite'
    ELSE 'text' END`;
}

/** Numbers of one form differ only in digits that say nothing of how they are written. */
function numberForm(): string {
  const significant = (number: string): string =>
    String.raw`trim(regexp_replace(${number}, '[eE].*|\D', '', 'g'), '0')`;
  const asDouble = "TRY_CAST(replace(text, ',', '.') AS DOUBLE)::VARCHAR";
  return String.raw`concat_ws(' ', 'number',
    CASE WHEN strlen(text) < 19 THEN 'long'
      WHEN TRY_CAST(regexp_replace(text, '[^-\d]', '', 'g') AS BIGINT) IS NOT NULL THEN 'long' END,
    CASE WHEN strlen(text) <= ${DOUBLE_DIGITS} THEN 'double' WHEN strlen(${significant("text")}) <= ${DOUBLE_DIGITS} THEN 'double'
      WHEN ${significant("text")} = ${significant(asDouble)} THEN 'double' END,
    translate(text, '012345678', '999999999'), strlen(regexp_extract(text, '^\D*(0\d?)', 1)), regexp_extract(text, '[eE][-+]?\d+'))`;
}

function timeForm(): string {
  const order = `CASE WHEN parts.first = '' OR parts.first::INTEGER = parts.second::INTEGER THEN 'any'
    WHEN parts.first::INTEGER > 12 THEN 'day-first' WHEN parts.second::INTEGER > 12 THEN 'month-first' ELSE 'either' END`;
  const inOrder = (type: TimeType): string =>
    `CASE WHEN shown = 'month-first' THEN ${timeOf(TEXT, type, "month-first")} ELSE ${timeOf(TEXT, type, "day-first")} END`;
  const isLabelled = `CASE WHEN regexp_matches(text, '${MAY_BE_LABELLED}') THEN read_time(text, true, true) IS NOT NULL END`;
  const type = `CASE WHEN ${isLabelled} THEN CASE WHEN ${inOrder("instant")} IS NOT NULL THEN 'instant' END
    ELSE ${given("clock", inOrder("timestamp"), OF_CLOCK)} END`;
  const form = `${type} || ' ' || shown || CASE WHEN regexp_matches(text, '${SHORT_YEAR}') THEN ' short' ELSE '' END`;
  const parts = `regexp_extract(text, '${DAY_AND_MONTH}', ['first', 'second'])`;
  return `coalesce(${given("shown", given("parts", parts, order), form)}, 'text')`;
}
