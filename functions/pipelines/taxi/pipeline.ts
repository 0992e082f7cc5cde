import { readerSettings } from "../../formats/settings.ts";
import { definePipeline, onDemand } from "../../runtime/pipeline.ts";
import { month, zoneLookup, zoneShapes } from "./drops.ts";
import { fetchSettings } from "./fetch/settings.ts";
import { AWAITED, functions } from "./functions.ts";
import { starSchema } from "./migrations/001-star-schema.ts";
import { fhvTrips } from "./migrations/004-fhv-trips.ts";
import { fhvhvTrips } from "./migrations/005-fhvhv-trips.ts";
import { taxiSettings } from "./settings.ts";
import { REFERENCE } from "./zones/keys.ts";

export const taxi = definePipeline({
  takes: [month, zoneLookup, zoneShapes],
  functions,
  awaits: [REFERENCE, ...AWAITED],
  settings: { ...fetchSettings.shape, ...taxiSettings.shape, ...readerSettings.shape },
  migrations: { 1: starSchema, 4: fhvTrips, 5: fhvhvTrips },
  writes: onDemand<typeof import("./writes.ts")>(import.meta, "writes"),
  recount: onDemand<typeof import("./recount.ts")>(import.meta, "recount"),
  sample: onDemand<typeof import("./sample/index.ts")>(import.meta, "sample/index"),
});
