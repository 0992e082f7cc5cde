import { loadTable } from "../../functions/iceberg/catalog.ts";
import { monthOfFile } from "../../functions/iceberg/data-file.ts";
import { keyOf } from "../../functions/iceberg/layout.ts";
import { currentSnapshot } from "../../functions/iceberg/metadata.ts";
import { planFiles } from "../../functions/iceberg/scan.ts";
import type { Dataset } from "../../functions/pipelines/taxi/datasets/dataset.ts";
import { datasets } from "../../functions/pipelines/taxi/datasets/index.ts";
import { tableName } from "../../functions/pipelines/taxi/history-table.ts";
import { type LakeFile, type LakeView, tripColumns } from "./view.ts";

/** The current snapshots of all datasets' tables. */
export const history: LakeView = {
  name: "history",
  columns: tripColumns,
  files: async () => (await Promise.all(datasets.map(currentFiles))).flat(),
};

async function currentFiles(dataset: Dataset): Promise<LakeFile[]> {
  const table = await loadTable(tableName(dataset));
  const files = await planFiles(table && currentSnapshot(table.metadata));
  return files.map((file) => ({ key: keyOf(file.file_path), month: { dataset, month: monthOfFile(file) } }));
}
