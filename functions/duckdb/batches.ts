import { type DuckDBDataChunk, ResultReturnType } from "@duckdb/node-api";
import bindings from "@duckdb/node-bindings";
import type { Batch, CopyColumn, Vector } from "../warehouse/batch.ts";
import type { Duck } from "./session.ts";

/** Streams `fields` of the rows in `from` (all that follows FROM), as typed arrays. */
export async function* scanBatches(duck: Duck, fields: CopyColumn[], from: string): AsyncGenerator<Batch> {
  const result = await duck.stream(`SELECT ${fields.map(({ name }) => name).join(", ")} FROM ${from}`);
  for await (const chunk of result) {
    yield { rows: chunk.rowCount, vectors: fields.map((field, index) => vectorOf(chunk, index, field)) };
    // Its memory is DuckDB's, and would otherwise wait for a garbage collection that sees no need.
    chunk.reset();
  }
  // A stream ends the same way on an error as after its last row. Only the result's type tells.
  if (result.returnType === ResultReturnType.INVALID) throw new Error("The scan of the rows broke off.");
}

function vectorOf(chunk: DuckDBDataChunk, index: number, { type, scale }: CopyColumn): Vector {
  const rows = chunk.rowCount;
  const vector = bindings.data_chunk_get_vector(chunk.chunk, index);
  const validity = bindings.vector_get_validity(vector, Math.ceil(rows / 64) * 8) as Uint8Array | null;
  const data = (bytesPerRow: number): [ArrayBufferLike, number] => {
    const { buffer, byteOffset } = bindings.vector_get_data(vector, rows * bytesPerRow);
    return [buffer, byteOffset];
  };
  switch (type) {
    case "integer":
      return { type, validity, values: new Int32Array(...data(4), rows) };
    case "decimal":
      return { type, validity, scale, values: new Float64Array(...data(8), rows) };
    case "boolean":
      return { type, validity, values: new Uint8Array(...data(1), rows) };
    case "timestamp":
      return { type, validity, values: new Int32Array(...data(8), rows * 2) };
    case "text":
      return { type, validity, values: chunk.getColumnValues(index).map((text) => String(text ?? "")) };
  }
}
