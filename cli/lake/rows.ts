import { type DuckDBValueConverter, type Json, JsonDuckDBValueConverter } from "@duckdb/node-api";
import { chunksOf } from "../../functions/duckdb/chunks.ts";
import type { Duck } from "../../functions/duckdb/session.ts";
import { type Rows, showChunks, wholeNumber } from "../rows.ts";

const toJson: DuckDBValueConverter<Json> = (value, type, self) =>
  typeof value === "bigint" ? wholeNumber(value) : JsonDuckDBValueConverter(value, type, self);

export async function rowsOf(duck: Duck, query: string): Promise<Rows> {
  const reader = await duck.runAndReadAll(query);
  return { columns: reader.columnNames(), rows: reader.convertRows(toJson) };
}

export async function showQuery(json: boolean | undefined, duck: Duck, query: string): Promise<void> {
  const result = await duck.stream(query);
  async function* converted(): AsyncGenerator<unknown[][]> {
    for await (const chunk of chunksOf(result)) yield chunk.convertRows(toJson);
  }
  await showChunks(json, result.columnNames(), converted());
}
