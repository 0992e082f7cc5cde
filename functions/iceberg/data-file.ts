import type { AsyncBuffer, ColumnMetaData } from "hyparquet";
import { bound, type End, encodeBound } from "./bounds.ts";
import { readFooter } from "./footer.ts";
import { type PartitionValue, partitioningWith, partitionNamed } from "./partitioning.ts";
import type { Field } from "./schema.ts";

type ByColumn<Value> = { key: number; value: Value }[];

/** What a manifest says of a Parquet file. */
export interface DataFile {
  content: number;
  file_path: string;
  file_format: string;
  partition: { value: PartitionValue };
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

export function partitionOfFile(file: DataFile): string {
  return partitionNamed(file.partition.value);
}

export function countRows(files: DataFile[]): number {
  return sum(files.map((file) => file.record_count));
}

export function sum(values: (number | bigint)[]): number {
  return values.reduce<number>((total, value) => total + Number(value), 0);
}

/** Describes the Parquet file that is stored at `location`, from its footer alone. */
export async function describeFile(
  file: AsyncBuffer,
  location: string,
  partition: string,
  fields: Field[],
): Promise<DataFile> {
  const footer = await readFooter(file);
  const { column, longestBound, toValue } = partitioningWith(partition);
  const stranger = footer.schema
    .slice(1)
    .find(({ name, field_id }) => !fields.some((field) => field.name === name && field.id === field_id));
  if (stranger)
    throw new Error(`${location} has the column ${stranger.name} under another id than its table.`);
  const groups = footer.row_groups.map((group) => group.columns.flatMap((column) => column.meta_data ?? []));
  const byColumn = <Value>(
    measure: (chunks: ColumnMetaData[], field: Field) => Value | undefined,
  ): ByColumn<Value> =>
    fields.flatMap((field): ByColumn<Value> => {
      const chunks = groups.flat().filter((chunk) => chunk.path_in_schema[0] === field.name);
      const value = chunks.length > 0 ? measure(chunks, field) : undefined;
      return value === undefined ? [] : [{ key: field.id, value }];
    });
  const bounds = (end: End): ByColumn<Buffer> =>
    byColumn((chunks, { name, type }) =>
      // Parquet's statistics cut a long key short.
      name === column.name && column.type === "string"
        ? encodeBound(type, partition)
        : bound(chunks, type, end, longestBound),
    );
  return {
    content: DATA,
    file_path: location,
    file_format: "PARQUET",
    partition: { value: toValue(partition) },
    record_count: Number(footer.num_rows),
    file_size_in_bytes: file.byteLength,
    column_sizes: byColumn((chunks) => sum(chunks.map((chunk) => chunk.total_compressed_size))),
    value_counts: byColumn((chunks) => sum(chunks.map((chunk) => chunk.num_values))),
    null_value_counts: byColumn(countNulls),
    lower_bounds: bounds("min_value"),
    upper_bounds: bounds("max_value"),
    split_offsets: groups.map(([first]) => Number(first?.dictionary_page_offset || first?.data_page_offset)),
  };
}

function countNulls(chunks: ColumnMetaData[]): number | undefined {
  const counts = chunks.flatMap((chunk) => chunk.statistics?.null_count ?? []);
  return counts.length === chunks.length ? sum(counts) : undefined;
}
