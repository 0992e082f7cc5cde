import { identifier } from "../../duckdb/quote.ts";
import { type Duck, queryRows } from "../../duckdb/session.ts";
import { DEFAULT_SCALE, spellingsOf } from "../../formats/types.ts";
import type { StoredColumn } from "./columns.ts";

const CENTS = 2;

/**
 * A query for `rows` in which each decimal has no more places than its values need. DuckDB adds the places when it
 * multiplies, so two decimals of 18 would overflow at 100.
 */
export async function withShortDecimals(duck: Duck, rows: string, columns: StoredColumn[]): Promise<string> {
  const decimals = columns.filter(({ type }) => type === "decimal");
  if (decimals.length === 0) return `FROM ${rows}`;
  const counts = decimals.map(
    ({ name }) => `max(length(rtrim(split_part(${identifier(name)}::VARCHAR, '.', 2), '0')))::INTEGER`,
  );
  const [found] = await queryRows<{ places: (number | null)[] }>(
    duck,
    `SELECT [${counts.join(", ")}] AS places FROM ${rows}`,
  );
  const casts = decimals.map(({ name, scale = DEFAULT_SCALE }, at) => {
    const places = Math.min(Math.max(found?.places[at] ?? 0, CENTS), scale);
    return `${identifier(name)}::${spellingsOf("decimal", places).duckdb} AS ${identifier(name)}`;
  });
  return `SELECT * REPLACE (${casts.join(", ")}) FROM ${rows}`;
}
