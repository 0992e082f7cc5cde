import { rm } from "node:fs/promises";
import { join } from "node:path";
import { literal, pathLiteral } from "../../duckdb/quote.ts";
import type { Duck } from "../../duckdb/session.ts";
import type { Cast, SourceColumn, SourceTable } from "../source.ts";
import { convert, type Notation, needsParsing } from "./conversions.ts";
import { detectNotation, firstRows, type Question, questionsOf, raisedBy } from "./notation.ts";
import { NUMBER_MACROS } from "./numbers.ts";
import type { TimeContext } from "./time-notation.ts";
import { registerReadTime } from "./times.ts";

const LONGEST_VALUE_SHOWN = 80;

export interface Typing extends TimeContext {
  casts: Cast[];
  /** What to select of the cast columns, each of which is called `typed(column)`. */
  values: string[];
  /** They are too dear to compute in each of several scans. */
  areCostly?: boolean;
  scratch: string;
}

export interface TypedTable {
  /** Gives the values, then `source_row`, `source_line` and `unreadable` (why, or null). */
  query: string;
  warnings: string[];
}

/**
 * Gives a file's columns their types. Call it once for a DuckDB. The first rows tell only what to expect: every row
 * is watched as it is read, and if one raises a question that they did not, that is settled and all is read again.
 */
export async function typeTable(duck: Duck, table: SourceTable, typing: Typing): Promise<TypedTable> {
  await duck.run(`SET TimeZone = 'UTC'; SET Calendar = 'gregorian'; ${NUMBER_MACROS}`);
  registerReadTime(duck);
  const { casts, areCostly, scratch } = typing;
  const questions = questionsOf(casts);

  const read = async (asked: Question[]): Promise<TypedTable> => {
    const notation = await detectNotation(duck, table, casts, typing, asked);
    const { warnings, times } = notation;
    const watched = [...questions].filter(([question]) => !asked.includes(question));
    const query = typedQuery(table, typing, notation, watched);
    if (!(areCostly || casts.some(needsParsing) || times.zone)) return { query, warnings };
    const saved = await computeOnce(duck, query, join(scratch, "typed.parquet"));
    const flags = new Map(watched.map(([question]) => [question, flagOf(question)]));
    const late = await raisedBy(duck, saved, flags);
    return late.length > 0 ? read([...asked, ...late]) : { query: saved, warnings };
  };
  const result = await read(await raisedBy(duck, firstRows(table), questions));
  if (table.csvCopy) await rm(table.csvCopy);
  return result;
}

function flagOf(question: Question): string {
  return `raises_${question}`;
}

function typedQuery(
  table: SourceTable,
  { casts, values }: Typing,
  notation: Notation,
  watched: [Question, string][],
): string {
  const parsing: string[] = [];
  const narrowing: string[] = [];
  const faults: string[] = [];
  for (const cast of casts) {
    const { source } = cast;
    const { parsed, narrow = String, filled } = convert(cast, notation);
    parsing.push(`${parsed} AS ${source.id}_parsed`);
    narrowing.push(`${narrow(`${source.id}_parsed`)} AS ${typed(source)}`);
    if (filled) faults.push(`WHEN ${typed(source)} IS NULL AND ${filled} THEN ${fault(source)}`);
  }
  const flags = watched.map(([question, condition]) => `${condition} AS ${flagOf(question)}`);
  return `
    SELECT ${[...values, ...flags].join(", ")}, source_row, source_line,
      CASE WHEN malformed IS NOT NULL THEN malformed ${faults.join("\n")} END AS unreadable
    FROM (
      SELECT *, ${narrowing.join(",\n")}
      FROM (SELECT *, ${parsing.join(",\n")} FROM (${table.query})))`;
}

/** Saves the rows of `query` at `path`, and gives a query that reads them back. */
async function computeOnce(duck: Duck, query: string, path: string): Promise<string> {
  const options = "FORMAT parquet, COMPRESSION uncompressed, WRITE_BLOOM_FILTER false";
  await duck.run(`COPY (${query}) TO ${literal(path)} (${options})`);
  return `FROM read_parquet(${pathLiteral(path)}, hive_partitioning = false)`;
}

export function typed(column: SourceColumn): string {
  return `${column.id}_typed`;
}

function fault({ name, id }: SourceColumn): string {
  const label = `${name.replace(/\p{Cc}/gu, "").trim()}: cannot read `;
  return `${literal(label)} || to_json(left(${id}::VARCHAR, ${LONGEST_VALUE_SHOWN}))`;
}
