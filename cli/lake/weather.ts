import { duckdbTypes } from "../../functions/formats/types.ts";
import { ARCHIVE_COLUMNS } from "../../functions/pipelines/weather/archive.ts";
import { WEATHER_ARCHIVE } from "../../functions/pipelines/weather/keys.ts";
import { windowSpec } from "../../functions/pipelines/weather/settings.ts";
import { windowsSql } from "../../functions/pipelines/weather/windows/sql.ts";
import { filesUnder, type LakeView } from "./view.ts";

export const weather: LakeView = {
  name: "weather",
  columns: duckdbTypes(ARCHIVE_COLUMNS),
  files: () => filesUnder(WEATHER_ARCHIVE),
};

export const weatherWindows: LakeView = {
  ...weather,
  name: "weather_windows",
  select: (archive) => windowsSql(archive, windowSpec()),
};
