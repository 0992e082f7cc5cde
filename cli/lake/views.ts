import { CLEANED, REJECTED } from "../../functions/bucket/keys.ts";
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
  columns: {
    source_key: "VARCHAR",
    step: "VARCHAR",
    source_row: "INTEGER",
    source_line: "INTEGER",
    reasons: "VARCHAR[]",
    detail: "VARCHAR",
    source_text: "VARCHAR",
    ...tripColumns,
  },
  files: () => filesUnder(REJECTED),
};

export const views: LakeView[] = [cleaned, rejected, history, weather];
