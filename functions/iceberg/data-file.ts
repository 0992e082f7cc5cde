import { type AsyncBuffer, type ColumnMetaData, parquetMetadataAsync } from "hyparquet";
import { DAY_MS } from "../units.ts";
import { PARTITION } from "./layout.ts";
import type { Field, FieldType } from "./schema.ts";

type ByColumn<Value> = { key: number; value: Value }[];

/** What a manifest says of a Parquet file. */
export interface DataFile {
  content: number;
  file_path: string;
  file_format: string;
  /** In days since 1970. */
  partition: { [PARTITION]: number };
  record_count: number;
  file_size_in_bytes: number;
  column_sizes?: ByColumn<number>;
  value_counts?: ByColumn<number>;
  null_value_counts?: ByColumn<number>;
  lower_bounds?: ByColumn<Buffer>;
  upper_bounds?: ByColumn<Buffer>;
  split_offsets?: number[];
}

/** The `content` of files and manifests that hold rows, as opposed to deletions of rows. */
export const DATA = 0;

export function partitionOf(month: string): number {
  return Date.parse(`${month}-01T00:00:00Z`) / DAY_MS;
}

export function partitionOfFile(file: DataFile): string {
  return new Date(file.partition[PARTITION] * DAY_MS).toISOString().slice(0, 7);
}

export function countRows(files: DataFile[]): number {
  return sum(files.map((file) => file.record_count));
}

export function sum(values: (number | bigint)[]): number {
  return values.reduce<number>((total, value) => total + Number(value), 0);
}

type Bound = boolean | number | bigint | Uint8Array;

/** Bounds stay as they are stored: a Date would lose microseconds, and strings sort unlike their UTF-8. */
const asStored = <Value>(value: Value): Value => value;
const parsers = { dateFromDays: asStored, timestampFromMicroseconds: asStored, stringFromBytes: asStored };

/** Describes the Parquet file that is stored at `location`, from its footer alone. */
export async function describeFile(
  file: AsyncBuffer,
  location: string,
  month: string,
  fields: Field[],
): Promise<DataFile> {
  const footer = await parquetMetadataAsync(file, { parsers });
  const stranger = footer.schema
    .slice(1)
    .find(({ name, field_id }) => !fields.some((field) => field.name === name && field.id === field_id));
  if (stranger)
    throw new Error(`${location} has the column ${stranger.name} under another id than its table.`);
  const groups = footer.row_groups.map((group) => group.columns.flatMap((column) => column.meta_data ?? []));
  const byColumn = <Value>(
    measure: (chunks: ColumnMetaData[], type: FieldType) => Value | undefined,
  ): ByColumn<Value> =>
    fields.flatMap(({ id, name, type }): ByColumn<Value> => {
      const chunks = groups.flat().filter((chunk) => chunk.path_in_schema[0] === name);
      const value = chunks.length > 0 ? measure(chunks, type) : undefined;
      return value === undefined ? [] : [{ key: id, value }];
    });
  return {
    content: DATA,
    file_path: location,
    file_format: "PARQUET",
    partition: { [PARTITION]: partitionOf(month) },
    record_count: Number(footer.num_rows),
    file_size_in_bytes: file.byteLength,
    column_sizes: byColumn((chunks) => sum(chunks.map((chunk) => chunk.total_compressed_size))),
    value_counts: byColumn((chunks) => sum(chunks.map((chunk) => chunk.num_values))),
    null_value_counts: byColumn(countNulls),
    lower_bounds: byColumn((chunks, type) => bound(chunks, type, "min_value")),
    upper_bounds: byColumn((chunks, type) => bound(chunks, type, "max_value")),
    split_offsets: groups.map(([first]) => Number(first?.dictionary_page_offset || first?.data_page_offset)),
  };
}

function countNulls(chunks: ColumnMetaData[]): number | undefined {
  const counts = chunks.flatMap((chunk) => chunk.statistics?.null_count ?? []);
  return counts.length === chunks.length ? sum(counts) : undefined;
}

function bound(
  chunks: ColumnMetaData[],
  type: FieldType,
  end: "min_value" | "max_value",
): Buffer | undefined {
  const filled = chunks.filter((chunk) => chunk.statistics?.null_count !== chunk.num_values);
  const bounds = filled
    .flatMap((chunk) => (chunk.statistics?.[end] as Bound | undefined) ?? [])
    .sort(compare);
  const value = end === "min_value" ? bounds[0] : bounds.at(-1);
  // A bound that leaves out a row group would make readers skip rows. None at all only costs them time.
  if (value === undefined || bounds.length < filled.length) return undefined;
  // To Iceberg, -0 is less than 0. To Parquet writers they are the same.
  return encodeBound(type, value === 0 && type === "double" ? (end === "min_value" ? -0 : 0) : value);
}

function compare(a: Bound, b: Bound): number {
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  return Number(a > b) - Number(a < b);
}

/** Iceberg's single-value serialization. */
export function encodeBound(type: FieldType, value: Bound): Buffer {
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (type === "boolean") return Buffer.of(Number(value));
  const bytes = Buffer.alloc(type === "int" || type === "date" ? 4 : 8);
  if (type === "double") bytes.writeDoubleLE(Number(value));
  else if (type === "timestamp") bytes.writeBigInt64LE(BigInt(value));
  else bytes.writeInt32LE(Number(value));
  return bytes;
}
