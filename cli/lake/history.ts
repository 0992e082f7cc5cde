import { currentFiles } from "../../functions/pipelines/taxi/history-table.ts";
import { type LakeView, tripColumns } from "./view.ts";

export const history: LakeView = {
  name: "history",
  columns: tripColumns,
  files: currentFiles,
};
