import { type FunctionSpec, step } from "../../runtime/function.ts";
import { WEATHER, WEATHER_ARCHIVE, WEATHER_REJECTED } from "./keys.ts";

/** A whole core. */
const memoryMb = 1769;
const outputs = [WEATHER_ARCHIVE, WEATHER_REJECTED];

export const weather: FunctionSpec[] = [
  {
    name: "weather-alerts",
    module: "functions/handlers/weather-alerts",
    trigger: {
      type: "kafka",
      topic: "DROPOFF_WEATHER_INPUT_TOPIC",
      group: "DROPOFF_WEATHER_GROUP",
      // The most that Lambda allows. A batch is only as large as the backlog.
      batchSize: 10_000,
    },
    memoryMb,
    timeoutSeconds: 120,
    // A partition has one call at a time.
    concurrency: 8,
    access: { read: [WEATHER_ARCHIVE], write: [WEATHER_ARCHIVE], kafka: true },
  },
  step({
    name: "weather",
    module: "functions/handlers/weather",
    drop: "weather",
    memoryMb,
    // The largest file, and its lines again if all are rejected.
    tmpMb: 2048,
    timeoutSeconds: 900,
    concurrency: 4,
    access: { write: outputs, delete: outputs },
  }),
  {
    name: "weather-poll",
    module: "functions/handlers/weather-poll",
    // As often as Open-Meteo's values change.
    trigger: { type: "schedule", everyMinutes: 15, when: "DROPOFF_WEATHER_PLACES" },
    memoryMb: 256,
    timeoutSeconds: 90,
    concurrency: 1,
    access: { read: [WEATHER], write: [WEATHER], internet: true },
  },
];
