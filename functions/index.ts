/** What `import … from "dropoff"` gives: the parts that need no bucket and no database. Once here, a name stays. */

export { BadFile } from "./errors.ts";
export { type IncidentDate, readDate as readIncidentDate } from "./formats/times.ts";
export { readIncidents, type Sink as IncidentSink } from "./incidents/read.ts";
export type { Incident } from "./incidents/row.ts";
export type { Counts, Receipt, State, Task } from "./runtime/receipt.ts";
export { type Settings, settings } from "./settings/index.ts";
export type { Column, Dataset } from "./taxi/datasets/dataset.ts";
export { datasets } from "./taxi/datasets/index.ts";
export { parseMonthKey, type TaxiMonth } from "./taxi/months.ts";
export type { Alert, Thresholds } from "./weather/alert.ts";
export { Rejection as WeatherRejection } from "./weather/rejection.ts";
export { type Outcome as WeatherOutcome, transform as transformWeather } from "./weather/transform.ts";
export { buildIndex as buildZoneIndex } from "./zones/build.ts";
export { locate as locateZone, type ZoneIndex } from "./zones/locate.ts";
export type { Outline as ZoneOutline } from "./zones/outline.ts";
