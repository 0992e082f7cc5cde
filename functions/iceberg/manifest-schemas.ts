import { PARTITION_FIELD_ID } from "./metadata.ts";

// The Avro schemas of Iceberg's format version 2. Readers go by the ids, which the specification fixes.

type AvroType = string | object;

function required(id: number, name: string, type: AvroType): object {
  return { name, type, "field-id": id };
}

function optional(id: number, name: string, type: AvroType): object {
  return { name, type: ["null", type], default: null, "field-id": id };
}

function record(name: string, fields: object[]): object {
  return { type: "record", name, fields };
}

function list(elementId: number, items: AvroType): object {
  return { type: "array", items, "element-id": elementId };
}

/** Avro's own maps take only strings as keys. */
function byColumn(keyId: number, valueId: number, type: AvroType): object {
  const pair = [required(keyId, "key", "int"), required(valueId, "value", type)];
  return { type: "array", logicalType: "map", items: record(`k${keyId}_v${valueId}`, pair) };
}

const dataFile = (partition: object): object =>
  record("r2", [
    required(134, "content", "int"),
    required(100, "file_path", "string"),
    required(101, "file_format", "string"),
    required(102, "partition", record("r102", [partition])),
    required(103, "record_count", "long"),
    required(104, "file_size_in_bytes", "long"),
    optional(108, "column_sizes", byColumn(117, 118, "long")),
    optional(109, "value_counts", byColumn(119, 120, "long")),
    optional(110, "null_value_counts", byColumn(121, 122, "long")),
    optional(125, "lower_bounds", byColumn(126, 127, "bytes")),
    optional(128, "upper_bounds", byColumn(129, 130, "bytes")),
    optional(132, "split_offsets", list(133, "long")),
  ]);

export const entrySchema = (partitionName: string, partitionType: AvroType): object =>
  record("manifest_entry", [
    required(0, "status", "int"),
    optional(1, "snapshot_id", "long"),
    optional(3, "sequence_number", "long"),
    optional(4, "file_sequence_number", "long"),
    required(2, "data_file", dataFile(optional(PARTITION_FIELD_ID, partitionName, partitionType))),
  ]);

const partitionSummary = record("r508", [
  required(509, "contains_null", "boolean"),
  optional(510, "lower_bound", "bytes"),
  optional(511, "upper_bound", "bytes"),
]);

export const manifestSchema = record("manifest_file", [
  required(500, "manifest_path", "string"),
  required(501, "manifest_length", "long"),
  required(502, "partition_spec_id", "int"),
  required(517, "content", "int"),
  required(515, "sequence_number", "long"),
  required(516, "min_sequence_number", "long"),
  required(503, "added_snapshot_id", "long"),
  required(504, "added_files_count", "int"),
  required(505, "existing_files_count", "int"),
  required(506, "deleted_files_count", "int"),
  required(512, "added_rows_count", "long"),
  required(513, "existing_rows_count", "long"),
  required(514, "deleted_rows_count", "long"),
  optional(507, "partitions", list(508, partitionSummary)),
]);
