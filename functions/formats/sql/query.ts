import { literal } from "../../duckdb/quote.ts";
import type { Duck } from "../../duckdb/session.ts";
import type { Cast, SourceColumn, SourceTable } from "../source.ts";
import { convert, needsParsing } from "./conversions.ts";
import { detectNotation } from "./notation.ts";
import { NUMBER_MACROS } from "./numbers.ts";
import type { TimeContext } from "./time-notation.ts";
import { registerReadTime } from "./times.ts";

const LONGEST_VALUE_SHOWN = 80;

export interface TypedTable {
  /** Gives each cast column under the name `typed(column)`, then `source_row`, `source_line` and `unreadable`. */
  query: string;
  /** It parses text or converts times, which is too dear to do in each of several scans. */
  isCostly: boolean;
  warnings: string[];
}

/** Gives a file's columns their types. Call it once for a DuckDB. */
export async function typeTable(
  duck: Duck,
  table: SourceTable,
  casts: Cast[],
  context: TimeContext,
): Promise<TypedTable> {
  await duck.run(`SET TimeZone = 'UTC'; SET Calendar = 'gregorian'; ${NUMBER_MACROS}`);
  registerReadTime(duck);
  const notation = await detectNotation(duck, table, casts, context);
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
  const query = `
    SELECT ${casts.map(({ source }) => typed(source)).join(", ")}, source_row, source_line,
      CASE WHEN malformed IS NOT NULL THEN malformed ${faults.join("\n")} END AS unreadable
    FROM (
      SELECT *, ${narrowing.join(",\n")}
      FROM (SELECT *, ${parsing.join(",\n")} FROM (${table.query})))`;
  const isCostly = casts.some(needsParsing) || notation.times.zone !== undefined;
  return { query, isCostly, warnings: notation.warnings };
}

export function typed(column: SourceColumn): string {
  return `${column.id}_typed`;
}

function fault({ name, id }: SourceColumn): string {
  const label = `${name.replace(/\p{Cc}/gu, "").trim()}: cannot read `;
  return `${literal(label)} || to_json(left(${id}::VARCHAR, ${LONGEST_VALUE_SHOWN}))`;
}
