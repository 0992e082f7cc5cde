import {
  type DuckDBDataChunk,
  type DuckDBResult,
  type DuckDBType,
  type DuckDBValue,
  DuckDBVarCharVector,
  DuckDBVector,
} from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { chunksOf } from "../../functions/duckdb/chunks.ts";
import { collectAfter } from "../../functions/duckdb/garbage.ts";
import type { Duck } from "../../functions/duckdb/session.ts";
import type { Rows } from "../rows.ts";
import type { Printer } from "../sql/printer.ts";
import { isText, toJson, toText, withNamedFields } from "./values.ts";

/** About how much is converted at a time. A chunk has 2,048 rows, however wide they are. */
const BATCH_CHARACTERS = 64 * 1024;

/** For a small result. */
export async function rowsOf(duck: Duck, query: string): Promise<Rows> {
  const reader = await duck.runAndReadAll(query);
  return { columns: reader.columnNames(), rows: reader.convertRows(toJson) };
}

/** Prints a streamed result until it ends, or nobody reads. Returns how many rows it took. */
export async function printRows(result: DuckDBResult, printer: Printer, isPlan = false): Promise<number> {
  const columns = result.columnNames().map((name, at) => ({ name, isText: isText(result.columnType(at)) }));
  printer.start(columns, isPlan);
  const types = result.columnTypes().map(withNamedFields);
  let total = 0;
  for await (const chunk of chunksOf(result)) {
    for (const rows of batchesOf(chunk, types, printer)) await printer.rows(rows);
    collectAfter(columns.length);
    total += chunk.rowCount;
    if (!printer.isRead()) break;
  }
  return total;
}

function* batchesOf(chunk: DuckDBDataChunk, types: DuckDBType[], printer: Printer): Generator<unknown[][]> {
  const vectors = types.map((type, column) =>
    DuckDBVector.create(duckdb.data_chunk_get_vector(chunk.chunk, column), chunk.rowCount, type),
  );
  for (let at = 0, end = chunk.rowCount; at < end; ) {
    const wanted = printer.wants();
    if (wanted === "count") return yield new Array(end - at).fill([]);
    const convert = wanted === "text" ? toText : toJson;
    const rows: unknown[][] = [];
    for (let size = 0; at < end && size < BATCH_CHARACTERS; at++) {
      const row = vectors.map((vector) => convert(valueAt(vector, at), vector.type, toJson));
      for (const value of row) size += sizeOf(value);
      rows.push(row);
    }
    yield rows;
  }
}

/** A vector of text keeps every string that it has given out. A slice of it is dropped with its one. */
function valueAt(vector: DuckDBVector, row: number): DuckDBValue {
  return vector instanceof DuckDBVarCharVector ? vector.slice(row, 1).getItem(0) : vector.getItem(row);
}

function sizeOf(value: unknown): number {
  if (typeof value === "string") return 16 + value.length;
  return typeof value === "object" && value !== null ? JSON.stringify(value).length : 16;
}
