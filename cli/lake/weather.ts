import type { ColumnType } from "../../functions/formats/parquet/write.ts";
import { ARCHIVE_COLUMNS } from "../../functions/pipelines/weather/archive.ts";
import { WEATHER_ARCHIVE } from "../../functions/pipelines/weather/keys.ts";
import { filesUnder, type LakeView } from "./view.ts";

const SQL_TYPES: Record<ColumnType, string> = {
  text: "VARCHAR",
  "text[]": "VARCHAR[]",
  boolean: "BOOLEAN",
  int: "INTEGER",
  long: "BIGINT",
  double: "DOUBLE",
  date: "DATE",
  timestamp: "TIMESTAMP",
  instant: "TIMESTAMPTZ",
};

export const weather: LakeView = {
  name: "weather",
  columns: Object.fromEntries(Object.entries(ARCHIVE_COLUMNS).map(([name, type]) => [name, SQL_TYPES[type]])),
  files: () => filesUnder(WEATHER_ARCHIVE),
};
