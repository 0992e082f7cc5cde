import { type Dataset, DOLLARS } from "./dataset.ts";
import { yellow } from "./yellow.ts";

export const green: Dataset = {
  name: "green",
  firstMonth: "2014-01",
  marks: ["lpep_pickup_datetime", "ehail_fee", "trip_type"],
  columns: [
    ...yellow.columns,
    { name: "ehail_fee", type: "decimal", units: DOLLARS },
    { name: "trip_type", type: "integer" },
  ],
  rules: yellow.rules,
};
