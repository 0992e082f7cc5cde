import { type DuckDBValueConverter, type Json, JsonDuckDBValueConverter } from "@duckdb/node-api";
import type { Duck } from "../../functions/duckdb/session.ts";
import { type Rows, wholeNumber } from "../rows.ts";

const toJson: DuckDBValueConverter<Json> = (value, type, self) =>
  typeof value === "bigint" ? wholeNumber(value) : JsonDuckDBValueConverter(value, type, self);

export async function rowsOf(duck: Duck, query: string): Promise<Rows> {
  const reader = await duck.runAndReadAll(query);
  return { columns: reader.columnNames(), rows: reader.convertRows(toJson) };
}
