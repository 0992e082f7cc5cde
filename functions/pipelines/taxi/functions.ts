import { AWAITED } from "../../../stacks/zones.ts";
import { CLEANED, RECEIPTS, REJECTED } from "../../bucket/keys.ts";
import { type FunctionSpec, step } from "../../runtime/function.ts";
import { RAW } from "./datasets/months.ts";
import { REFERENCE } from "./zones/keys.ts";

/** For a step that scans a month. Lambda gives a core per 1,769 MB, so the memory is here to buy cores. */
export const monthSized = {
  drop: "month",
  memoryMb: 3008,
  // The largest month is 2.7 GB as CSV, and is kept beside what is made of it.
  tmpMb: 10_240,
  timeoutSeconds: 900,
  duckdb: true,
} as const;

export const taxi: FunctionSpec[] = [
  {
    name: "plan",
    module: "functions/handlers/plan",
    trigger: { type: "schedule", everyMinutes: 24 * 60, when: "START_DATE" },
    memoryMb: 256,
    timeoutSeconds: 120,
    concurrency: 1,
    access: { read: [RECEIPTS], write: [RECEIPTS], send: ["fetch"] },
  },
  {
    name: "fetch",
    module: "functions/handlers/fetch",
    trigger: { type: "queue" },
    memoryMb: 1024,
    // The largest Parquet month has 542 MB.
    tmpMb: 2048,
    timeoutSeconds: 900,
    // TLC blocks those who ask quickly.
    concurrency: 2,
    access: { read: [RECEIPTS], write: [RAW, REFERENCE, RECEIPTS], internet: true },
  },
  step({
    name: "clean",
    module: "functions/handlers/clean",
    ...monthSized,
    concurrency: 16,
    access: { read: AWAITED, write: [CLEANED, REJECTED], delete: [CLEANED, REJECTED] },
  }),
  step({
    name: "load",
    module: "functions/handlers/load",
    ...monthSized,
    // Each load keeps a core of the database busy.
    concurrency: 2,
    access: { read: AWAITED, write: [REJECTED], delete: [REJECTED], database: true },
  }),
];
