import type { Dataset } from "./dataset.ts";
import { yellow } from "./yellow.ts";

export const green: Dataset = {
  name: "green",
  firstMonth: "2014-01",
  columns: [
    ...yellow.columns,
    { name: "ehail_fee", type: "decimal" },
    { name: "trip_type", type: "integer" },
  ],
  rules: yellow.rules,
};
