import { CLEANED, REJECTED } from "../../functions/bucket/keys.ts";
import { duckdbTypes, TYPES } from "../../functions/formats/types.ts";
import { viewPrefix } from "../../functions/pipelines/names.ts";
import { type Dataset, TRIP_TYPES } from "../../functions/pipelines/taxi/datasets/dataset.ts";
import { datasets } from "../../functions/pipelines/taxi/datasets/index.ts";
import { currentFiles } from "../../functions/pipelines/taxi/history-table.ts";
import { REJECTED_COLUMNS } from "../../functions/runtime/outputs.ts";
import { filesUnder, type LakeView } from "./view.ts";

export const tripViews: LakeView[] = [...Map.groupBy(datasets, viewPrefix)].flatMap(viewsOf);

function viewsOf([prefix, own]: [string, Dataset[]]): LakeView[] {
  const columns = tripColumns(own);
  return [
    {
      name: `${prefix}cleaned`,
      columns,
      files: async () =>
        (await filesUnder(CLEANED)).filter(({ month }) => month && own.includes(month.dataset)),
    },
    {
      name: `${prefix}rejected`,
      columns: { ...duckdbTypes(REJECTED_COLUMNS), ...columns },
      files: async () =>
        (await filesUnder(REJECTED)).filter(({ month }) => viewPrefix(month?.dataset) === prefix),
    },
    { name: `${prefix}history`, columns, files: () => currentFiles(own) },
  ];
}

export function tripColumns(own: Dataset[]): Record<string, string> {
  const columns = own.flatMap((dataset) => dataset.columns);
  return {
    ...Object.fromEntries(columns.map(({ name, type }) => [name, TYPES[TRIP_TYPES[type]].duckdb])),
    taxi_type: "VARCHAR",
    source_month: "DATE",
    source_row: "INTEGER",
  };
}
