import { AT_REST_KEY, RECEIPTS } from "../functions/bucket/keys.ts";
import { pipelines } from "../functions/pipelines/index.ts";
import type { Settings } from "../functions/pipelines/settings.ts";
import type { FunctionDeclaration } from "../functions/runtime/function.ts";
import { FETCH } from "../functions/runtime/receipt.ts";

const awaited = pipelines.flatMap(({ awaits = [] }) => awaits);

export const routing: FunctionDeclaration<keyof Settings>[] = [
  {
    name: "route",
    trigger: { type: "bucket" },
    memoryMb: 256,
    timeoutSeconds: 30,
    concurrency: 4,
    access: { read: [RECEIPTS], write: [RECEIPTS], send: ["steps"] },
  },
  {
    name: "sweep",
    trigger: { type: "schedule", everyMinutes: 15 },
    memoryMb: 512,
    timeoutSeconds: 300,
    concurrency: 1,
    access: {
      read: [RECEIPTS, AT_REST_KEY, ...awaited],
      write: [RECEIPTS, AT_REST_KEY],
      send: ["steps", FETCH],
      countsJobs: true,
    },
  },
  {
    name: "alert",
    // On a laptop the commands post, in `cli/alerts.ts`.
    trigger: { type: "schedule", everyMinutes: 1, when: "DROPOFF_ALERT_URL", onlyOnAws: true },
    memoryMb: 512,
    timeoutSeconds: 120,
    concurrency: 1,
    access: { read: [RECEIPTS], write: [RECEIPTS], internet: true, alerts: true },
  },
];
