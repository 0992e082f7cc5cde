import { loadTable, type Table } from "../../functions/iceberg/catalog.ts";
import { NAMESPACE } from "../../functions/iceberg/layout.ts";
import { settings } from "../../functions/pipelines/settings.ts";
import type { Dataset } from "../../functions/pipelines/taxi/datasets/dataset.ts";
import { datasets } from "../../functions/pipelines/taxi/datasets/index.ts";
import { yellow } from "../../functions/pipelines/taxi/datasets/yellow.ts";
import { tableName } from "../../functions/pipelines/taxi/history-table.ts";
import { HISTORY, warnOfMissing } from "../missing/index.ts";
import type { JsonOption } from "../options.ts";

export interface TableOptions extends JsonOption {
  dataset?: string;
}

export function datasetOf({ dataset = settings().DROPOFF_DATASETS[0] }: TableOptions): Dataset {
  return datasets.find(({ name }) => name === dataset) ?? yellow;
}

export async function existingTable(dataset: Dataset): Promise<Table> {
  const table = await loadTable(tableName(dataset));
  if (table) return table;
  await warnOfMissing(HISTORY);
  throw new Error(noMonths(dataset));
}

export function noMonths(dataset: Dataset): string {
  return `${NAMESPACE}.${tableName(dataset)} has no months yet. Load one with \`dropoff run\`, or choose another --dataset.`;
}
