import type { ParquetWriter } from "hyparquet-writer";
import type { FieldType } from "../iceberg/schema.ts";

export type SchemaElement = ParquetWriter["schema"][number];

interface Spellings {
  duckdb: string;
  /** Absent for a list, which Parquet nests. */
  parquet?: Omit<SchemaElement, "name">;
  /** Absent where our Iceberg writer cannot yet compute the bounds. */
  iceberg?: FieldType;
}

const time = (isAdjustedToUTC: boolean) =>
  ({ type: "INT64", logical_type: { type: "TIMESTAMP", isAdjustedToUTC, unit: "MICROS" } }) as const;

/** Every type of column, and what each store calls it. A `timestamp` is a clock's time, and has no zone. */
export const TYPES = {
  text: { duckdb: "VARCHAR", parquet: { type: "BYTE_ARRAY", converted_type: "UTF8" }, iceberg: "string" },
  boolean: { duckdb: "BOOLEAN", parquet: { type: "BOOLEAN" }, iceberg: "boolean" },
  int: { duckdb: "INTEGER", parquet: { type: "INT32" }, iceberg: "int" },
  long: { duckdb: "BIGINT", parquet: { type: "INT64" } },
  double: { duckdb: "DOUBLE", parquet: { type: "DOUBLE" }, iceberg: "double" },
  date: { duckdb: "DATE", parquet: { type: "INT32", converted_type: "DATE" }, iceberg: "date" },
  timestamp: { duckdb: "TIMESTAMP", parquet: time(false), iceberg: "timestamp" },
  instant: { duckdb: "TIMESTAMPTZ", parquet: time(true) },
  "text[]": { duckdb: "VARCHAR[]" },
} as const satisfies Record<string, Spellings>;

export type ValueType = keyof typeof TYPES;

/** DuckDB's type for each of `columns`. */
export function duckdbTypes(columns: Record<string, ValueType>): Record<string, string> {
  return Object.fromEntries(Object.entries(columns).map(([name, type]) => [name, TYPES[type].duckdb]));
}
