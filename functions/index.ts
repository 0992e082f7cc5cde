/** What `import … from "dropoff"` gives: the parts that need no bucket and no database. Once here, a name stays. */

export { type Config, defineConfig } from "./config/declaration.ts";
export { BadFile } from "./errors.ts";
export { type IncidentDate, readDate as readIncidentDate } from "./pipelines/incidents/dates.ts";
export { readIncidents, type Sink as IncidentSink } from "./pipelines/incidents/read.ts";
export type { Incident } from "./pipelines/incidents/row.ts";
export { type Settings, settings } from "./pipelines/settings.ts";
export type { Column, Dataset } from "./pipelines/taxi/datasets/dataset.ts";
export { datasets } from "./pipelines/taxi/datasets/index.ts";
export { parseMonthKey, type TaxiMonth } from "./pipelines/taxi/datasets/months.ts";
export { buildIndex as buildZoneIndex } from "./pipelines/taxi/zones/build.ts";
export { locate as locateZone, type ZoneIndex } from "./pipelines/taxi/zones/locate.ts";
export type { Outline as ZoneOutline } from "./pipelines/taxi/zones/outline.ts";
export type { Alert, Thresholds } from "./pipelines/weather/alert.ts";
export { Rejection as WeatherRejection } from "./pipelines/weather/readings/rejection.ts";
export {
  type Outcome as WeatherOutcome,
  transform as transformWeather,
} from "./pipelines/weather/transform.ts";
export type { Counts, Receipt, State, Task } from "./runtime/receipt.ts";
