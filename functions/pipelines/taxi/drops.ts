import type { Drop } from "../../runtime/drops.ts";
import { MIB } from "../../units.ts";
import { headerNames } from "./datasets/dataset.ts";
import { datasets } from "./datasets/index.ts";
import { monthKey, monthName, monthOf, parseMonthKey, RAW } from "./datasets/months.ts";
import { yellow } from "./datasets/yellow.ts";
import { REFERENCE, ZONE_LOOKUP_KEY, ZONE_SHAPES_KEY } from "./zones/keys.ts";
import { LOOKUP_COLUMNS, MOST_LOOKUP_BYTES } from "./zones/lookup-format.ts";

const datasetNames = datasets.map((dataset) => dataset.name).join(",");

export const month: Drop = {
  name: "month",
  folder: RAW,
  accepts: `${RAW}{${datasetNames}}_tripdata_YYYY-MM.{parquet,csv,csv.gz}`,
  matches: (key) => parseMonthKey(key) !== undefined,
  columns: yellow.columns.map(headerNames),
  slot: (key) => monthKey(monthOf(key)),
  outputName: (key) => monthName(monthOf(key)),
  // People delete raw months to save space, and would not expect to lose the warehouse with them.
  onDelete: "keep",
  maxBytes: 4096 * MIB,
};

export const zoneLookup: Drop = {
  name: "zoneLookup",
  folder: REFERENCE,
  accepts: ZONE_LOOKUP_KEY,
  matches: (key) => key === ZONE_LOOKUP_KEY,
  columns: LOOKUP_COLUMNS,
  onDelete: "keep",
  maxBytes: MOST_LOOKUP_BYTES,
};

export const zoneShapes: Drop = {
  name: "zoneShapes",
  folder: REFERENCE,
  accepts: ZONE_SHAPES_KEY,
  matches: (key) => key === ZONE_SHAPES_KEY,
  onDelete: "keep",
  maxBytes: 64 * MIB,
};
