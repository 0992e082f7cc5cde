import { literal } from "../../duckdb/quote.ts";
import type { Layout, Match } from "../../pipelines/taxi/layout.ts";
import type { SourceColumn, SourceTable } from "../source.ts";
import { convert, type Notation } from "./conversions.ts";

const LONGEST_VALUE_SHOWN = 80;

/** Gives the columns that the file has, then `source_row`, `source_line` and `unreadable`. */
export function typedQuery(table: SourceTable, { matches, casts }: Layout, notation: Notation): string {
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
    SELECT ${matches.map((match) => `${columnValue(match)} AS ${match.column.name}`).join(", ")},
      source_row, source_line,
      CASE WHEN malformed IS NOT NULL THEN malformed ${faults.join("\n")} END AS unreadable
    FROM (
      SELECT *, ${narrowing.join(",\n")}
      FROM (SELECT *, ${parsing.join(",\n")} FROM (${table.query})))`;
}

function typed(field: SourceColumn): string {
  return `${field.id}_typed`;
}

function columnValue({ field, point }: Match): string {
  return field ? typed(field) : `zone_at(${typed(point.longitude)}, ${typed(point.latitude)})`;
}

function fault({ name, id }: SourceColumn): string {
  const label = `${name.replace(/\p{Cc}/gu, "").trim()}: cannot read `;
  return `${literal(label)} || to_json(left(${id}::VARCHAR, ${LONGEST_VALUE_SHOWN}))`;
}
