import { ZONES } from "../functions/pipelines/taxi/zones/keys.ts";
import { type FunctionSpec, step } from "../functions/runtime/function.ts";

/** What a month with coordinates reads, and waits for. */
export const AWAITED: string[] = [ZONES];

export const zones: FunctionSpec[] = [
  step({
    name: "zones",
    module: "functions/handlers/zones",
    drop: "zoneLookup",
    memoryMb: 512,
    // Long enough for a paused Aurora to wake.
    timeoutSeconds: 120,
    concurrency: 2,
    access: { database: true },
  }),
  // Apart from the lookup's step because waking a month takes SQS, which the VPC does not reach.
  step({
    name: "shapes",
    module: "functions/handlers/shapes",
    drop: "zoneShapes",
    memoryMb: 1024,
    timeoutSeconds: 120,
    concurrency: 2,
    access: { read: AWAITED, write: AWAITED, delete: AWAITED, send: ["steps"] },
  }),
];
