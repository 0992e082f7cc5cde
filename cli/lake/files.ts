import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { type DuckDBValueConverter, type Json, JsonDuckDBValueConverter } from "@duckdb/node-api";
import pMap from "p-map";
import { downloadFile } from "../../functions/bucket/transfer.ts";
import { pathList } from "../../functions/duckdb/quote.ts";
import type { Duck } from "../../functions/duckdb/session.ts";
import { type Rows, wholeNumber } from "../rows.ts";

/** Returns the copies' paths. They are numbered, so that no key becomes a path. */
export async function downloadAll(keys: string[], scratch: string): Promise<string[]> {
  const folder = await mkdtemp(join(scratch, "files-"));
  const download = async (key: string, index: number): Promise<string> => {
    const path = join(folder, String(index));
    await downloadFile(key, path);
    return path;
  };
  return pMap(keys, download, { concurrency: 4 });
}

export function readParquet(paths: string[]): string {
  return `read_parquet(${pathList(paths)}, union_by_name = true, hive_partitioning = false)`;
}

const toJson: DuckDBValueConverter<Json> = (value, type, self) =>
  typeof value === "bigint" ? wholeNumber(value) : JsonDuckDBValueConverter(value, type, self);

export async function rowsOf(duck: Duck, query: string): Promise<Rows> {
  const reader = await duck.runAndReadAll(query);
  return { columns: reader.columnNames(), rows: reader.convertRows(toJson) };
}
