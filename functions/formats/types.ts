import type { ParquetWriter } from "hyparquet-writer";
import type { FieldType } from "../iceberg/schema.ts";
import type { CopyColumn } from "../warehouse/batch.ts";

export type SchemaElement = ParquetWriter["schema"][number];

interface Spellings {
  duckdb: string;
  /** Absent for those that only DuckDB writes. */
  parquet?: Omit<SchemaElement, "name">;
  iceberg?: FieldType;
  postgres?: string;
}

const time = (isAdjustedToUTC: boolean) =>
  ({ type: "INT64", logical_type: { type: "TIMESTAMP", isAdjustedToUTC, unit: "MICROS" } }) as const;

/** The most digits that Parquet and Iceberg give a decimal, and how many of them follow the point by default. */
export const DECIMAL_DIGITS = 38;
export const DEFAULT_SCALE = 18;

const decimal = (scale: number) =>
  ({ duckdb: `DECIMAL(38, ${scale})`, iceberg: `decimal(38, ${scale})`, postgres: "numeric" }) as const;

/** Every type of column, and what each store calls it. A `timestamp` is a clock's time, and has no zone. */
// biome-ignore format: a line per type
export const TYPES = {
  text: { duckdb: "VARCHAR", parquet: { type: "BYTE_ARRAY", converted_type: "UTF8" }, iceberg: "string", postgres: "text" },
  boolean: { duckdb: "BOOLEAN", parquet: { type: "BOOLEAN" }, iceberg: "boolean", postgres: "boolean" },
  int: { duckdb: "INTEGER", parquet: { type: "INT32" }, iceberg: "int", postgres: "integer" },
  long: { duckdb: "BIGINT", parquet: { type: "INT64" }, iceberg: "long", postgres: "bigint" },
  decimal: decimal(DEFAULT_SCALE),
  double: { duckdb: "DOUBLE", parquet: { type: "DOUBLE" }, iceberg: "double", postgres: "double precision" },
  date: { duckdb: "DATE", parquet: { type: "INT32", converted_type: "DATE" }, iceberg: "date", postgres: "date" },
  timestamp: { duckdb: "TIMESTAMP", parquet: time(false), iceberg: "timestamp", postgres: "timestamp" },
  instant: { duckdb: "TIMESTAMPTZ", parquet: time(true), iceberg: "timestamptz", postgres: "timestamptz" },
  json: { duckdb: "VARCHAR", iceberg: "string", postgres: "jsonb" },
  "text[]": { duckdb: "VARCHAR[]" },
} as const satisfies Record<string, Spellings>;

export type ValueType = keyof typeof TYPES;

/** Those that every store has. */
export type ScalarType = Exclude<ValueType, "text[]">;

/** `scale` is the number of digits that a decimal keeps after its point. */
export function spellingsOf(type: ScalarType, scale = DEFAULT_SCALE): Required<Omit<Spellings, "parquet">> {
  return type === "decimal" ? decimal(scale) : TYPES[type];
}

const COPY_TYPES: Record<ScalarType, CopyColumn["type"]> = {
  text: "text",
  boolean: "boolean",
  int: "integer",
  long: "bigint",
  decimal: "numeric",
  double: "double",
  date: "date",
  timestamp: "timestamp",
  instant: "timestamptz",
  json: "jsonb",
};

/** A decimal is copied from its text, which `written` gives. */
export function copyTypeOf(type: ScalarType): CopyColumn["type"] {
  return COPY_TYPES[type];
}

/** DuckDB's type for each of `columns`. */
export function duckdbTypes(columns: Record<string, ValueType>): Record<string, string> {
  return Object.fromEntries(Object.entries(columns).map(([name, type]) => [name, TYPES[type].duckdb]));
}
