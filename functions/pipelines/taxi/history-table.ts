import { TYPES } from "../../formats/types.ts";
import { loadTable, type Table } from "../../iceberg/catalog.ts";
import { partitionOfFile } from "../../iceberg/data-file.ts";
import { keyOf } from "../../iceberg/layout.ts";
import { currentSchema, currentSnapshot, withColumns } from "../../iceberg/metadata.ts";
import { BY_MONTH } from "../../iceberg/partitioning.ts";
import { planFiles } from "../../iceberg/scan.ts";
import { evolveFields, type Field, type TableColumn } from "../../iceberg/schema.ts";
import { type TimeRange, timeRanges } from "../../iceberg/time-ranges.ts";
import { type Dataset, TRIP_TYPES } from "./datasets/dataset.ts";
import type { TaxiMonth } from "./datasets/months.ts";

export function tableName(dataset: Dataset): string {
  return `${dataset.name}_trips`;
}

export function tableColumns(dataset: Dataset): TableColumn[] {
  return [
    ...dataset.columns.map(({ name, type }) => ({ name, type: TYPES[TRIP_TYPES[type]].iceberg })),
    { name: "taxi_type", type: "string" },
    BY_MONTH.column,
    { name: "source_row", type: "int" },
  ];
}

/** The one schema: today's columns, however old the snapshot, and even before the table has them. */
export function historyFields(dataset: Dataset, table: Table | undefined): Field[] {
  if (!table) return evolveFields([], 0, tableColumns(dataset));
  return currentSchema(withColumns(table.metadata, tableColumns(dataset)) ?? table.metadata).fields;
}

/** The data files of the current snapshots of the datasets' tables. */
export async function currentFiles(
  datasets: Dataset[],
): Promise<{ key: string; month: TaxiMonth; times: TimeRange[] }[]> {
  const filesOf = async (dataset: Dataset): ReturnType<typeof currentFiles> => {
    const table = await loadTable(tableName(dataset));
    const files = await planFiles(table && currentSnapshot(table.metadata));
    const fields = table ? currentSchema(table.metadata).fields : [];
    return files.map((file) => ({
      key: keyOf(file.file_path),
      month: { dataset, month: partitionOfFile(file) },
      times: timeRanges(file, fields),
    }));
  };
  return (await Promise.all(datasets.map(filesOf))).flat();
}
