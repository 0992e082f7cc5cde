import { duckdbTypes } from "../../functions/formats/types.ts";
import { ARCHIVE_COLUMNS } from "../../functions/pipelines/weather/archive.ts";
import { WEATHER_ARCHIVE } from "../../functions/pipelines/weather/keys.ts";
import { filesUnder, type LakeView } from "./view.ts";

export const weather: LakeView = {
  name: "weather",
  columns: duckdbTypes(ARCHIVE_COLUMNS),
  files: () => filesUnder(WEATHER_ARCHIVE),
};
