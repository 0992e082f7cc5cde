import { listObjects } from "../../functions/bucket/objects.ts";
import { literal, noRows } from "../../functions/duckdb/quote.ts";
import type { Duck } from "../../functions/duckdb/session.ts";
import type { TimeRange } from "../../functions/iceberg/time-ranges.ts";
import { RAW } from "../../functions/pipelines/taxi/datasets/keys.ts";
import { parseMonthKey, type TaxiMonth } from "../../functions/pipelines/taxi/datasets/months.ts";

/** Is searched last, so that a table which a query creates may have the name of one in it. */
export const FALLBACK_SCHEMA = "dropoff_lake";

/** A Parquet file in the bucket. */
export interface LakeFile {
  key: string;
  /** The month that all its rows have as `taxi_type` and `source_month`. Queries of other months skip it. */
  month?: TaxiMonth;
  /** Queries of other times skip it. */
  times?: TimeRange[];
}

export interface LakeView {
  name: string;
  schema?: string;
  /** DuckDB's type for each column. A file may lack some. */
  columns: Record<string, string>;
  files(): Promise<LakeFile[]>;
  /** A query for the rows of local copies of its files, if their columns are not found by name. */
  read?(duck: Duck, paths: string[], keys: string[]): Promise<string>;
  /** The view's query, if it is more than all the rows of `relation`. */
  select?(relation: string): string;
}

/** The Parquet files under `prefix`, each with the month that its folder is named after, if any. */
export async function filesUnder(prefix: string): Promise<LakeFile[]> {
  return (await listObjects(prefix))
    .filter(({ key }) => key.endsWith(".parquet"))
    .map(({ key }) => ({ key, month: parseMonthKey(`${RAW}${key.split("/")[1]}.parquet`) }));
}

/** A select list. As these are constants, the planner can rule the month out. */
export function monthColumns({ dataset, month }: TaxiMonth): string {
  return `${literal(dataset.name)} AS taxi_type, DATE '${month}-01' AS source_month`;
}

/** The rows of all `queries`, with at least these columns. */
export function unionOf(columns: LakeView["columns"], queries: string[]): string {
  return [noRows(Object.entries(columns)), ...queries].join(" UNION ALL BY NAME ");
}
