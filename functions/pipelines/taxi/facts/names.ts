import type { Dataset } from "../datasets/dataset.ts";
import type { TaxiMonth } from "../datasets/months.ts";

export function factTable({ table = "fact_trips" }: Dataset): string {
  return table;
}

/** The table whose partitions are the dataset's months. */
export function parentName({ name, table = `fact_trips_${name}` }: Dataset): string {
  return table;
}

/** All the tables above a month, from the fact table down. */
export function ancestorNames(dataset: Dataset): string[] {
  return [...new Set([factTable(dataset), parentName(dataset)])];
}

export function partitionName({ dataset, month }: TaxiMonth): string {
  return `${parentName(dataset)}_${month.replace("-", "_")}`;
}
