import { literal } from "../../duckdb/quote.ts";
import { DAYS_TO_1904, KIND, type Kind } from "../cells.ts";
import { MISSING } from "../missing.ts";
import type { Cast, SourceColumn } from "../source.ts";
import { SERIAL } from "../times.ts";
import { TYPES } from "../types.ts";
import { type DecimalMark, parseNumber } from "./numbers.ts";
import { clockAt, parseTime, type TimeNotation } from "./times.ts";

/** How a file writes its values. */
export interface Notation {
  /** Of the columns that do not have a point. */
  marks: Map<SourceColumn, DecimalMark>;
  times: TimeNotation;
  /** Some code is written in letters, so `NA` may be one too. Among numbers it is a missing value. */
  hasLetterCodes: boolean;
  /** Some values of the columns that hold codes or flags. They make reading faster, and decide nothing. */
  spellings: Map<SourceColumn, string[]>;
}

/** How a file's column gets its type, in SQL. Parsing stands apart so that it is done once for each row. */
export interface Conversion {
  parsed: string;
  /** Brings what was parsed to the type. Null where the value is missing or unreadable. */
  narrow?: (parsed: string) => string;
  /** Tells those two apart: true where the cell holds something. Absent if nothing can be unreadable. */
  filled?: string;
}

const WHOLE = /^U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?$/;
const FITS_INTEGER = /^(U?TINYINT|U?SMALLINT|INTEGER)$/;
const FRACTIONAL = /^(DOUBLE|FLOAT|DECIMAL\([\d,]+\))$/;
const TIME = /^TIMESTAMP(_S|_MS|_NS| WITH TIME ZONE)?$/;
// biome-ignore format: a line per meaning
const FLAGS = {
  N: false, NO: false, F: false, FALSE: false, FAUX: false, FALSCH: false, FALSO: false, 0: false, "0.0": false, "0,0": false,
  Y: true, YES: true, T: true, TRUE: true, VRAI: true, WAHR: true, VERDADERO: true, 1: true, "1.0": true, "1,0": true,
};

/** The cheapest SQL that the column's own type allows. Any type without a short cut is read as its text. */
export function convert(cast: Cast, notation: Notation): Conversion {
  const { id, type } = cast.source;
  const filled = `${id} IS NOT NULL`;
  if (type === '"NULL"') return { parsed: `NULL::${TYPES[cast.type].duckdb}` };
  if (cast.type === "int") {
    if (FITS_INTEGER.test(type)) return { parsed: `${id}::INTEGER` };
    if (WHOLE.test(type)) return { parsed: `TRY_CAST(${id} AS INTEGER)`, filled };
    if (FRACTIONAL.test(type)) return { parsed: id, narrow: whole, filled: `NOT isnan(${id})` };
  }
  if (cast.type === "double") {
    // A comparison, so that DuckDB can drop it where the statistics show no infinity.
    const infinite = `(${id} = 'inf'::${type} OR ${id} = '-inf'::${type})`;
    if (type === "DOUBLE") return { parsed: id, narrow: finite, filled: infinite };
    // A widened float would turn 0.3 into 0.30000001192.
    if (type === "FLOAT") return { parsed: `${id}::VARCHAR::DOUBLE`, narrow: finite, filled: infinite };
    if (WHOLE.test(type) || FRACTIONAL.test(type)) return { parsed: `${id}::DOUBLE` };
  }
  if (cast.type === "timestamp" && TIME.test(type)) {
    return { parsed: timeOf(cast.source, notation.times), narrow: inCalendar, filled };
  }
  if (cast.type === "boolean") {
    if (type === "BOOLEAN") return { parsed: id };
    if (WHOLE.test(type) || FRACTIONAL.test(type)) {
      return { parsed: `CASE ${id} WHEN 0 THEN false WHEN 1 THEN true END`, filled: `NOT isnan(${id})` };
    }
  }
  return fromText(cast, notation);
}

function fromText(
  { source, type, codes }: Cast,
  { marks, times, spellings, hasLetterCodes }: Notation,
): Conversion {
  const text = textOf(source);
  const mark = marks.get(source) ?? ".";
  const filled = isFilled(source);
  const exact = (parsed: string): string =>
    source.cells
      ? `CASE WHEN ${isKind(source, KIND.number)} THEN TRY_CAST(${text} AS DOUBLE) ELSE ${parsed} END`
      : parsed;
  switch (type) {
    case "int": {
      if (!codes) return { parsed: exact(parseNumber(text, mark)), narrow: whole, filled };
      const meant = Object.fromEntries(
        Object.entries(codes).filter(([code]) => hasLetterCodes || !isMissing(code)),
      );
      const parse = (code: string): string => `coalesce(${lookUp(code, meant)}, ${parseNumber(code, mark)})`;
      const coded = withShortCuts(text, spellings.get(source) ?? [], parse);
      return { parsed: exact(coded), narrow: whole, filled };
    }
    case "double":
      return { parsed: exact(parseNumber(text, mark)), narrow: finite, filled };
    case "timestamp":
      return { parsed: timeOf(source, times), narrow: inCalendar, filled };
    case "boolean":
      return {
        parsed: parseFlag(text, spellings.get(source) ?? ["N", "Y"]),
        // Not AND, which would run the pattern over every null.
        filled: `CASE WHEN ${filled} THEN ${word(text)} <> '*' END`,
      };
    case "text":
      // PostgreSQL cannot store a NUL.
      return { parsed: `CASE WHEN NOT contains(${text}, chr(0)) THEN nullif(${text}, '') END`, filled };
    default:
      throw new Error(`Trips have no column of the type ${type}.`);
  }
}

/** False for today's Parquet, whose only text is the flag and the request source. */
export function needsParsing({ source, type }: Cast): boolean {
  return type === "timestamp"
    ? !TIME.test(source.type)
    : isText(source) && type !== "boolean" && type !== "text";
}

export function isText({ type }: SourceColumn): boolean {
  return type === "VARCHAR" || type === "BLOB" || type === "JSON";
}

export function isNumeric({ type }: SourceColumn): boolean {
  return WHOLE.test(type) || FRACTIONAL.test(type);
}

export function isNested({ type }: SourceColumn): boolean {
  return /^(STRUCT|MAP|UNION|VARIANT)|\]$/.test(type);
}

export function isKind({ cells }: SourceColumn, kind: Kind): string {
  return cells ? `(${cells.kind} = '${kind}')` : "false";
}

/** SQL over the table's query for a cell as text. A nested value is JSON. */
export function textOf(column: SourceColumn): string {
  const { id, type } = column;
  if (type === "VARIANT") return `${id}::JSON::VARCHAR`;
  if (isNested(column)) return `to_json(${id})::VARCHAR`;
  // Older writers do not mark their strings as such.
  return type === "BLOB" ? `coalesce(try(decode(${id})), ${id}::VARCHAR)` : `${id}::VARCHAR`;
}

export function isMissing(text: string): boolean {
  return MISSING.includes(text);
}

/** SQL that is true where the column holds more than a mark for a missing value. */
export function isFilled(column: SourceColumn): string {
  const text = textOf(column);
  // Not IN, which DuckDB turns into a join that every row of every scan pays for.
  return `CASE WHEN ${text} IS NOT NULL THEN NOT list_contains([${MISSING.map(literal).join(", ")}], ${word(text)}) END`;
}

export function timeOf(column: SourceColumn, notation: TimeNotation): string {
  if (column.cells?.isFrom1904) {
    const isSerial = `${isKind(column, KIND.number)} AND regexp_matches(${column.id}, '${SERIAL.source}')`;
    return `(${parseTime(column.id, notation)} + to_days(CASE WHEN ${isSerial} THEN ${DAYS_TO_1904} ELSE 0 END))`;
  }
  if (!TIME.test(column.type)) return parseTime(textOf(column), notation);
  return column.type === "TIMESTAMP WITH TIME ZONE"
    ? clockAt(column.id, notation)
    : `${column.id}::TIMESTAMP`;
}

export function parseFlag(text: string, spellings: string[]): string {
  return withShortCuts(text, spellings, (flag) => lookUp(flag, FLAGS));
}

/** DuckDB parses a constant once, so a row with one of these spellings costs only a comparison. */
function withShortCuts(text: string, spellings: string[], parse: (text: string) => string): string {
  const cuts = spellings.map(literal).map((spelling) => `WHEN ${text} = ${spelling} THEN ${parse(spelling)}`);
  return `CASE WHEN ${text} IS NULL THEN NULL ${cuts.join(" ")} ELSE ${parse(text)} END`;
}

function lookUp(text: string, meanings: Record<string, number | boolean>): string {
  const keys = Object.keys(meanings).map(literal);
  return `[${Object.values(meanings).join(", ")}][list_position([${keys.join(", ")}], replace(${word(text)}, '_', ' '))]`;
}

/** In upper case, without the spaces around it. */
export function word(text: string): string {
  return String.raw`upper(regexp_replace(${text}, '^[\s\pZ]+|[\s\pZ]+$', '', 'g'))`;
}

function whole(number: string): string {
  return `CASE WHEN ${number} = trunc(${number}) THEN TRY_CAST(${number} AS INTEGER) END`;
}

/** No comparison with NaN would do: Parquet's statistics leave it out, and DuckDB then drops the comparison. */
export function finite(number: string): string {
  return `CASE WHEN isfinite(${number}) THEN ${number} END`;
}

/** The years that PostgreSQL, Iceberg and Python all hold. */
export function inCalendar(time: string): string {
  return `CASE WHEN ${time} >= TIMESTAMP '0001-01-01' AND ${time} < TIMESTAMP '10000-01-01' THEN ${time} END`;
}
