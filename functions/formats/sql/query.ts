import { literal } from "../../duckdb/quote.ts";
import type { Cast, SourceColumn, SourceTable } from "../source.ts";
import { convert, type Notation } from "./conversions.ts";

const LONGEST_VALUE_SHOWN = 80;

/** Gives each cast column under the name `typed(column)`, then `source_row`, `source_line` and `unreadable`. */
export function typedQuery(table: SourceTable, casts: Cast[], notation: Notation): string {
  const parsing: string[] = [];
  const narrowing: string[] = [];
  const faults: string[] = [];
  for (const cast of casts) {
    const { field } = cast;
    const { parsed, narrow = String, filled } = convert(cast, notation);
    parsing.push(`${parsed} AS ${field.id}_parsed`);
    narrowing.push(`${narrow(`${field.id}_parsed`)} AS ${typed(field)}`);
    if (filled) faults.push(`WHEN ${typed(field)} IS NULL AND ${filled} THEN ${fault(field)}`);
  }
  return `
    SELECT ${casts.map(({ field }) => typed(field)).join(", ")},
      source_row, source_line,
      CASE WHEN malformed IS NOT NULL THEN malformed ${faults.join("\n")} END AS unreadable
    FROM (
      SELECT *, ${narrowing.join(",\n")}
      FROM (SELECT *, ${parsing.join(",\n")} FROM (${table.query})))`;
}

export function typed(field: SourceColumn): string {
  return `${field.id}_typed`;
}

function fault({ name, id }: SourceColumn): string {
  const label = `${name.replace(/\p{Cc}/gu, "").trim()}: cannot read `;
  return `${literal(label)} || to_json(left(${id}::VARCHAR, ${LONGEST_VALUE_SHOWN}))`;
}
