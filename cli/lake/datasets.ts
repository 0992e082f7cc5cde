/** A dataset's views are made of its Iceberg table alone, so they need no config. */
import { REJECTED } from "../../functions/bucket/keys.ts";
import { duckdbTypes } from "../../functions/formats/types.ts";
import { loadTable } from "../../functions/iceberg/catalog.ts";
import { selectDataFiles } from "../../functions/iceberg/duckdb.ts";
import { keyOf } from "../../functions/iceberg/layout.ts";
import { currentSchema, currentSnapshot } from "../../functions/iceberg/metadata.ts";
import { planFiles } from "../../functions/iceberg/scan.ts";
import { noteOf } from "../../functions/iceberg/target.ts";
import { storedColumns } from "../../functions/pipelines/datasets/columns.ts";
import { withShortDecimals } from "../../functions/pipelines/datasets/decimals.ts";
import { historyTable, storedDatasets } from "../../functions/pipelines/datasets/history-table.ts";
import { folderOf } from "../../functions/pipelines/datasets/keys.ts";
import { latestRows, versionsName } from "../../functions/pipelines/datasets/latest.ts";
import { columnsOf, parseShape } from "../../functions/pipelines/datasets/shape.ts";
import { rejectedView } from "../../functions/pipelines/names.ts";
import { REJECTED_COLUMNS } from "../../functions/runtime/outputs.ts";
import { filesUnder, type LakeView } from "./view.ts";

/** Those of the datasets that `query` may mean. A table that cannot be read must not stop other queries. */
export async function datasetViews(query: string): Promise<LakeView[]> {
  const words = new Set(query.toLowerCase().match(/\w+/g));
  const names = await storedDatasets();
  const isMeant = (name: string): boolean =>
    [name, versionsName(name), rejectedView(name), "show", "information_schema"].some((word) =>
      words.has(word),
    );
  return (await Promise.all(names.filter(isMeant).map(viewsOf))).flat();
}

async function viewsOf(dataset: string): Promise<LakeView[]> {
  const table = await loadTable(historyTable(dataset));
  const note = table && noteOf(table);
  if (!note) return [];
  const shape = parseShape(note);
  const { fields } = currentSchema(table.metadata);
  const rows: LakeView = {
    name: shape.key ? versionsName(dataset) : dataset,
    columns: Object.fromEntries(fields.map(({ name, type }) => [name, type])),
    files: async () =>
      (await planFiles(currentSnapshot(table.metadata))).map((file) => ({ key: keyOf(file.file_path) })),
    read: (duck, paths) =>
      withShortDecimals(duck, `(${selectDataFiles(paths, fields)})`, storedColumns(columnsOf(shape))),
  };
  const rejected: LakeView = {
    name: rejectedView(dataset),
    columns: duckdbTypes(REJECTED_COLUMNS),
    // All three steps reject the same rows.
    files: async () =>
      (await filesUnder(REJECTED + folderOf(dataset))).filter(({ key }) => key.endsWith("/clean.parquet")),
  };
  const latest: LakeView = { ...rows, name: dataset, select: (versions) => latestRows(shape, versions) };
  return shape.key ? [latest, rows, rejected] : [rows, rejected];
}
