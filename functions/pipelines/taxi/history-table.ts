import type { Table } from "../../iceberg/catalog.ts";
import { PARTITION } from "../../iceberg/layout.ts";
import { currentSchema, withColumns } from "../../iceberg/metadata.ts";
import { evolveFields, type Field, type FieldType, type TableColumn } from "../../iceberg/schema.ts";
import type { ColumnType, Dataset } from "./datasets/dataset.ts";

const FIELD_TYPES: Record<ColumnType, FieldType> = {
  integer: "int",
  decimal: "double",
  timestamp: "timestamp",
  boolean: "boolean",
  text: "string",
};

/** The entry of a snapshot's summary that names the dropped file. */
export const SUMMARY_SOURCE = "dropoff.source";

export function tableName(dataset: Dataset): string {
  return `${dataset.name}_trips`;
}

export function tableColumns(dataset: Dataset): TableColumn[] {
  return [
    ...dataset.columns.map(({ name, type }) => ({ name, type: FIELD_TYPES[type] })),
    { name: "taxi_type", type: "string" },
    { name: PARTITION, type: "date" },
    { name: "source_row", type: "int" },
  ];
}

/** The one schema: today's columns, however old the snapshot, and even before the table has them. */
export function historyFields(dataset: Dataset, table: Table | undefined): Field[] {
  if (!table) return evolveFields([], 0, tableColumns(dataset));
  return currentSchema(withColumns(table.metadata, tableColumns(dataset)) ?? table.metadata).fields;
}
