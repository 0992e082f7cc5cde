import { CLEANED, REJECTED } from "../../functions/bucket/keys.ts";
import { duckdbTypes } from "../../functions/formats/types.ts";
import { REJECTED_COLUMNS } from "../../functions/runtime/outputs.ts";
import { history } from "./history.ts";
import { filesUnder, type LakeView, tripColumns } from "./view.ts";
import { weather } from "./weather.ts";

const cleaned: LakeView = {
  name: "cleaned",
  columns: tripColumns,
  files: async () => (await filesUnder(CLEANED)).filter(({ month }) => month),
};

/** Of every pipeline. */
const rejected: LakeView = {
  name: "rejected",
  columns: { ...duckdbTypes(REJECTED_COLUMNS), ...tripColumns },
  files: () => filesUnder(REJECTED),
};

export const views: LakeView[] = [cleaned, rejected, history, weather];
