import { RECEIPTS } from "../functions/bucket/keys.ts";
import { REFERENCE } from "../functions/pipelines/taxi/zones/keys.ts";
import type { FunctionSpec } from "../functions/runtime/function.ts";
import { AWAITED } from "./zones.ts";

export const routing: FunctionSpec[] = [
  {
    name: "route",
    module: "functions/handlers/route",
    trigger: { type: "bucket" },
    memoryMb: 256,
    timeoutSeconds: 30,
    concurrency: 4,
    access: { read: [RECEIPTS], write: [RECEIPTS], send: ["steps"] },
  },
  {
    name: "sweep",
    module: "functions/handlers/sweep",
    trigger: { type: "schedule", everyMinutes: 15 },
    memoryMb: 512,
    timeoutSeconds: 300,
    concurrency: 1,
    access: { read: [RECEIPTS, REFERENCE, ...AWAITED], write: [RECEIPTS], send: ["steps", "fetch"] },
  },
];
