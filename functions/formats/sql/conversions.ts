import { literal } from "../../duckdb/quote.ts";
import type { Cast, SourceColumn } from "../source.ts";
import { TYPES } from "../types.ts";
import { type DecimalMark, parseNumber } from "./numbers.ts";
import { parseTime, type TimeNotation } from "./times.ts";

/** How a file writes its values. */
export interface Notation {
  marks: Map<SourceColumn, DecimalMark>;
  times: TimeNotation;
  /** The first values of the fields that hold text. */
  samples: Map<SourceColumn, string[]>;
}

/** How a field becomes a column, in SQL. Parsing stands apart so that it is done once for each row. */
export interface Conversion {
  parsed: string;
  /** Brings what was parsed to the column's type. Null where the field is missing or unreadable. */
  narrow?: (parsed: string) => string;
  /** Tells those two apart: true where the field holds something. Absent if nothing can be unreadable. */
  filled?: string;
}

const WHOLE = /^U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?$/;
const FITS_INTEGER = /^(U?TINYINT|U?SMALLINT|INTEGER)$/;
const FRACTIONAL = /^(DOUBLE|FLOAT|DECIMAL\([\d,]+\))$/;
const TIME = /^TIMESTAMP(_S|_MS|_NS| WITH TIME ZONE)?$/;
/** What pandas, R and databases write for a missing value. */
const BLANKS = ["", "NAN", "NAT", "NA", "<NA>", "NULL", "\\N"];
// biome-ignore format: a line per meaning
const FLAGS = {
  N: false, NO: false, FALSE: false, 0: false, "0.0": false, "0,0": false,
  Y: true, YES: true, TRUE: true, 1: true, "1.0": true, "1,0": true,
};
/** A real month spells its codes in up to a dozen ways. */
const MOST_SHORT_CUTS = 16;

/** The cheapest SQL that the field's type allows. Any type without a short cut is read as its text. */
export function convert(cast: Cast, notation: Notation): Conversion {
  const { id, type } = cast.field;
  const filled = `${id} IS NOT NULL`;
  if (type === '"NULL"') return { parsed: `NULL::${TYPES[cast.type].duckdb}` };
  if (cast.type === "int") {
    if (FITS_INTEGER.test(type)) return { parsed: `${id}::INTEGER` };
    if (WHOLE.test(type)) return { parsed: `TRY_CAST(${id} AS INTEGER)`, filled };
    if (FRACTIONAL.test(type)) return { parsed: id, narrow: whole, filled: `NOT isnan(${id})` };
  }
  if (cast.type === "double") {
    // A widened float would turn 0.3 into 0.30000001192.
    if (type === "FLOAT") return { parsed: `${id}::VARCHAR::DOUBLE`, narrow: notNaN };
    if (WHOLE.test(type) || FRACTIONAL.test(type)) return { parsed: `${id}::DOUBLE`, narrow: notNaN };
  }
  if (cast.type === "timestamp" && TIME.test(type)) {
    return { parsed: readTime(cast.field, notation.times), narrow: inCalendar, filled };
  }
  if (cast.type === "boolean") {
    if (type === "BOOLEAN") return { parsed: id };
    if (WHOLE.test(type) || FRACTIONAL.test(type)) {
      return { parsed: `CASE ${id} WHEN 0 THEN false WHEN 1 THEN true END`, filled: `NOT isnan(${id})` };
    }
  }
  return fromText(cast, notation);
}

function fromText({ field, type, codes }: Cast, { marks, times, samples }: Notation): Conversion {
  const text = textOf(field);
  const mark = marks.get(field) ?? ".";
  // Not IN, which DuckDB turns into a join that every row of every scan pays for.
  const filled = `CASE WHEN ${text} IS NOT NULL THEN NOT list_contains([${BLANKS.map(literal).join(", ")}], ${word(text)}) END`;
  switch (type) {
    case "int": {
      if (!codes) return { parsed: parseNumber(text, mark), narrow: whole, filled };
      const parse = (code: string): string => `coalesce(${lookUp(code, codes)}, ${parseNumber(code, mark)})`;
      return { parsed: withShortCuts(text, samples.get(field) ?? [], parse), narrow: whole, filled };
    }
    case "double":
      return { parsed: parseNumber(text, mark), narrow: notNaN, filled };
    case "timestamp":
      return { parsed: readTime(field, times), narrow: inCalendar, filled };
    case "boolean":
      return {
        parsed: withShortCuts(text, samples.get(field) ?? ["N"], (flag) => lookUp(flag, FLAGS)),
        filled: `${filled} AND ${word(text)} <> '*'`,
      };
    case "text":
      // PostgreSQL cannot store a NUL.
      return { parsed: `CASE WHEN NOT contains(${text}, chr(0)) THEN nullif(${text}, '') END`, filled };
  }
}

/** False for today's Parquet, whose only text is the flag and the request source. */
export function needsParsing(casts: Cast[]): boolean {
  return casts.some(({ field, type }) =>
    type === "timestamp" ? !TIME.test(field.type) : isText(field) && type !== "boolean" && type !== "text",
  );
}

export function isText({ type }: SourceColumn): boolean {
  return type === "VARCHAR" || type === "BLOB";
}

export function textOf({ id, type }: SourceColumn): string {
  // Older writers do not mark their strings as such.
  return type === "BLOB" ? `coalesce(try(decode(${id})), ${id}::VARCHAR)` : `${id}::VARCHAR`;
}

export function readTime(field: SourceColumn, notation: TimeNotation): string {
  if (!TIME.test(field.type)) return parseTime(textOf(field), notation);
  if (field.type !== "TIMESTAMP WITH TIME ZONE") return `${field.id}::TIMESTAMP`;
  return notation.instants ? `new_york(${field.id})` : `timezone('UTC', ${field.id})`;
}

/** DuckDB parses a constant once, so a row with a spelling that was seen before costs only a comparison. */
function withShortCuts(text: string, seen: string[], parse: (text: string) => string): string {
  const spellings = [...new Set(seen)]
    .filter((spelling) => !spelling.includes("\0"))
    .slice(0, MOST_SHORT_CUTS);
  const cuts = spellings.map(literal).map((spelling) => `WHEN ${text} = ${spelling} THEN ${parse(spelling)}`);
  return `CASE WHEN ${text} IS NULL THEN NULL ${cuts.join(" ")} ELSE ${parse(text)} END`;
}

function lookUp(text: string, meanings: Record<string, number | boolean>): string {
  const keys = Object.keys(meanings).map(literal);
  return `[${Object.values(meanings).join(", ")}][list_position([${keys.join(", ")}], ${word(text)})]`;
}

function word(text: string): string {
  return String.raw`upper(regexp_replace(${text}, '^[\s\pZ]+|[\s\pZ]+$', '', 'g'))`;
}

function whole(number: string): string {
  return `CASE WHEN ${number} = trunc(${number}) THEN TRY_CAST(${number} AS INTEGER) END`;
}

function notNaN(number: string): string {
  return `nullif(${number}, 'NaN'::DOUBLE)`;
}

/** The years that PostgreSQL, Iceberg and Python all hold. */
function inCalendar(time: string): string {
  return `CASE WHEN ${time} >= TIMESTAMP '0001-01-01' AND ${time} < TIMESTAMP '10000-01-01' THEN ${time} END`;
}
