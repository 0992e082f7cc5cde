import { identifier } from "../../duckdb/quote.ts";
import type { Shape } from "./shape.ts";

/** Under which all versions of a keyed dataset's rows are found. */
export function versionsName(dataset: string): string {
  return `${dataset}_versions`;
}

/** The newest row of each key. It reads the same in PostgreSQL and DuckDB, and neither's locale has a say. */
export function latestRows({ columns, key = [], latestBy }: Shape, versions: string): string {
  const keys = key.map(identifier).join(", ");
  const newest = columns
    .filter(({ name }) => name === latestBy)
    .map(({ name, type }) => `${identifier(name)}${type === "text" ? ' COLLATE "C"' : ""} DESC NULLS LAST`);
  const order = [keys, ...newest, 'source_key COLLATE "C" DESC', "source_row DESC"];
  return `SELECT DISTINCT ON (${keys}) * FROM ${versions} ORDER BY ${order.join(", ")}`;
}
