/** Keeps the memory of a long result flat. */
import { type DuckDBResult, StatementType } from "@duckdb/node-api";
import { identifier, literal } from "../../functions/duckdb/quote.ts";
import { type Duck, queryRows } from "../../functions/duckdb/session.ts";

export const STREAMING = {
  enable_external_file_cache: "false",
  allocator_flush_threshold: "4MB",
  allocator_bulk_deallocation_flush_threshold: "4MB",
};

/** A sort spills to disk beyond the first of these that it can work in. */
const SORT_LIMITS = ["72MB", "144MB", "512MB"];

/**
 * Starts a query. One that hands rows on is held to little memory, since printing them is the slow part anyway. One that
 * sums rows up keeps all of DuckDB's threads and memory.
 */
export async function streamFrugally(duck: Duck, sql: string): Promise<DuckDBResult> {
  // DuckDB does not count text towards this buffer, so its usual size holds thirty chunks of any width.
  await duck.run("SET streaming_buffer_size = '16KB'");
  const [{ explain_value: plan = "" } = {}] = await queryRows<{ explain_value?: string }>(
    duck,
    `EXPLAIN (FORMAT json) ${sql}`,
  ).catch(() => []);
  if (!plan || /"name": "\w*(GROUP_BY|AGGREGATE|TOP_N)/.test(plan)) return duck.stream(sql);
  // Each thread holds a page of each column.
  await duck.run("SET threads = 1");
  const sorted = plan.includes('"name": "ORDER_BY"') && (await sortIntoTable(duck, sql));
  return duck.stream(sorted || sql);
}

/**
 * Returns a query for the sorted rows, or nothing if no limit will do. They go to a table first, because a sort may
 * run out of memory at its very end, and there is no second try once rows are printed.
 */
async function sortIntoTable(duck: Duck, sql: string): Promise<string | undefined> {
  const prepared = await duck.prepare(sql);
  if (prepared.statementType !== StatementType.SELECT) return undefined;
  // A table would rename columns that share a name.
  const columns = Array.from(
    { length: prepared.columnCount },
    (_, at) => `#${at + 1} AS ${identifier(prepared.columnName(at))}`,
  );
  const [{ usual = "" } = {}] = await queryRows<{ usual?: string }>(
    duck,
    "SELECT current_setting('memory_limit') AS usual",
  );
  for (const limit of SORT_LIMITS) {
    try {
      await duck.run(`SET memory_limit = '${limit}'; CREATE TEMP TABLE dropoff_sorted AS ${sql}`);
      return `SELECT ${columns.join(", ")} FROM dropoff_sorted`;
    } catch (error) {
      await duck.run(`SET memory_limit = ${literal(usual)}`);
      // Such as SHOW TABLES, of which no table can be made. A real fault recurs when the query is run as it is.
      if (/^(Parser|Binder) Error/.test((error as Error).message)) return undefined;
      if (!/Out of Memory|failed to (allocate|pin)/.test(String(error))) throw error;
    }
  }
  return undefined;
}
