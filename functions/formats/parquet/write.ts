import { fileWriter, ParquetWriter } from "hyparquet-writer";

/** `date`, `timestamp` (wall-clock, held as if UTC) and `instant` take a `Date`, `long` a bigint. */
export type ColumnType = keyof typeof ELEMENTS | "text[]";

/** The columns of a file, in their order. Any value may be null. */
export type Columns<Row> = { [Name in keyof Row]: ColumnType };

export interface ParquetFile<Row> {
  add(row: Row): void;
  /** Completes the file, which is valid even with no rows. */
  close(): void;
}

type SchemaElement = ParquetWriter["schema"][number];

const ELEMENTS = {
  text: { type: "BYTE_ARRAY", converted_type: "UTF8" },
  boolean: { type: "BOOLEAN" },
  int: { type: "INT32" },
  long: { type: "INT64" },
  double: { type: "DOUBLE" },
  date: { type: "INT32", converted_type: "DATE" },
  timestamp: { type: "INT64", logical_type: { type: "TIMESTAMP", isAdjustedToUTC: false, unit: "MICROS" } },
  instant: { type: "INT64", logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MICROS" } },
} satisfies Record<string, Omit<SchemaElement, "name">>;

/** Only one row group is in memory at a time. Encoding it takes some 200 bytes a value, besides its text. */
const GROUP_VALUES = 100_000;
const GROUP_CHARACTERS = 4_000_000;

/** Starts a local Parquet file, which takes any number of rows in bounded memory. */
export function createParquet<Row extends object>(
  path: string,
  columns: Columns<Row>,
  metadata: Record<string, string> = {},
): ParquetFile<Row> {
  const writer = new ParquetWriter({
    writer: fileWriter(path),
    schema: parquetSchema(columns),
    kvMetadata: Object.entries(metadata).map(([key, value]) => ({ key, value })),
  });
  const group = Object.entries<ColumnType>(columns).map(([name, type]) => ({
    name,
    data: [] as unknown[],
    // The writer would hold each group's least and greatest text, whole, until the file is closed.
    statistics: !type.startsWith("text"),
  }));
  let values = 0;
  let characters = 0;

  function flush(): void {
    writer.write({ columnData: group, rowGroupSize: GROUP_VALUES });
    for (const column of group) column.data = [];
    values = 0;
    characters = 0;
  }

  return {
    add(row) {
      for (const { name, data } of group) {
        const value = row[name as keyof Row] ?? null;
        data.push(value);
        if (typeof value === "string") characters += value.length;
      }
      values += group.length;
      if (values >= GROUP_VALUES || characters >= GROUP_CHARACTERS) flush();
    },
    close() {
      flush();
      writer.finish();
    },
  };
}

export function parquetSchema<Row>(columns: Columns<Row>): SchemaElement[] {
  const declared = Object.entries<ColumnType>(columns);
  return [{ name: "root", num_children: declared.length }, ...declared.flatMap(schemaOf)];
}

function schemaOf([name, type]: [string, ColumnType]): SchemaElement[] {
  if (type !== "text[]") return [{ name, repetition_type: "OPTIONAL", ...ELEMENTS[type] }];
  return [
    { name, repetition_type: "OPTIONAL", converted_type: "LIST", num_children: 1 },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    ...schemaOf(["element", "text"]),
  ];
}
