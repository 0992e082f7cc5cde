import { CLEANED, ICEBERG, RECEIPTS, REJECTED } from "../../bucket/keys.ts";
import { type FunctionDeclaration, step } from "../../runtime/function.ts";
import { RAW } from "./datasets/keys.ts";
import { month, zoneLookup, zoneShapes } from "./drops.ts";
import { REFERENCE, ZONES } from "./zones/keys.ts";

/** What a month with coordinates reads, and waits for. */
export const AWAITED: string[] = [ZONES];

/** For a step that scans a month. Lambda gives a core per 1,769 MB, so the memory is here to buy cores. */
const monthSized = {
  drop: month,
  memoryMb: 3008,
  // The largest month is 2.7 GB as CSV, and is kept beside what is made of it.
  tmpMb: 10_240,
  timeoutSeconds: 900,
  duckdb: true,
} as const;

export const functions: FunctionDeclaration<"START_DATE">[] = [
  {
    name: "plan",
    trigger: { type: "schedule", everyMinutes: 24 * 60, when: "START_DATE" },
    memoryMb: 256,
    timeoutSeconds: 120,
    concurrency: 1,
    access: { read: [RECEIPTS], write: [RECEIPTS], send: ["fetch"] },
  },
  {
    name: "fetch",
    trigger: { type: "queue" },
    memoryMb: 1024,
    // The largest Parquet month has 611 MB.
    tmpMb: 2048,
    timeoutSeconds: 900,
    // TLC blocks those who ask quickly.
    concurrency: 2,
    access: { read: [RECEIPTS], write: [RAW, REFERENCE, RECEIPTS], internet: true },
  },
  step({
    name: "clean",
    ...monthSized,
    concurrency: 16,
    access: { read: AWAITED, write: [CLEANED, REJECTED], delete: [CLEANED, REJECTED] },
  }),
  step({
    name: "load",
    ...monthSized,
    // Each load keeps a core of the database busy.
    concurrency: 2,
    access: { read: AWAITED, write: [REJECTED], delete: [REJECTED], database: true },
  }),
  step({
    name: "history",
    ...monthSized,
    concurrency: 16,
    access: {
      read: [...AWAITED, ICEBERG],
      write: [ICEBERG, REJECTED],
      delete: [ICEBERG, REJECTED],
      glue: true,
    },
  }),
  step({
    name: "zones",
    drop: zoneLookup,
    memoryMb: 512,
    // Long enough for a paused Aurora to wake.
    timeoutSeconds: 120,
    concurrency: 2,
    access: { database: true },
  }),
  // Apart from the lookup's step because waking a month takes SQS, which the VPC does not reach.
  step({
    name: "shapes",
    drop: zoneShapes,
    memoryMb: 1024,
    timeoutSeconds: 120,
    concurrency: 2,
    access: { read: AWAITED, write: AWAITED, delete: AWAITED, send: ["steps"] },
  }),
];
