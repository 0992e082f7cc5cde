import { type DuckDBDataChunk, type DuckDBResult, ResultReturnType } from "@duckdb/node-api";

/** DuckDB does not tell a stream's reader what the cause was. */
export class BrokenScan extends Error {}

/** The chunks of a streamed result. Each is valid only until the next is asked for. */
export async function* chunksOf(result: DuckDBResult): AsyncGenerator<DuckDBDataChunk> {
  for await (const chunk of result) {
    yield chunk;
    // Its memory is DuckDB's, and would otherwise wait for a garbage collection that sees no need.
    chunk.reset();
  }
  // A stream ends the same way on an error as after its last row. Only the result's type tells.
  if (result.returnType === ResultReturnType.INVALID) throw new BrokenScan("The scan of the rows broke off.");
}
