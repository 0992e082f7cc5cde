import { MOST_ATTEMPTS } from "../functions/runtime/attempts.ts";
import { dropFolders } from "../functions/runtime/drops.ts";
import { dropsOf } from "../functions/runtime/function.ts";
import type { FunctionSpec } from "./function.ts";
import { functions } from "./index.ts";

export const watchedFolders: string[] = dropFolders();

export const LANDING_QUEUE = "landing";

export interface QueueSpec {
  name: string;
  deadLetterName: string;
  consumer: FunctionSpec;
  batchSize: number;
  visibilitySeconds: number;
  maxReceiveCount: number;
}

export const queues: QueueSpec[] = functions.flatMap((consumer) => {
  const { type } = consumer.trigger;
  if (type !== "bucket" && type !== "queue") return [];
  const name = type === "bucket" ? LANDING_QUEUE : consumer.name;
  return {
    name,
    deadLetterName: `${name}-dead`,
    consumer,
    // A file may take a function's whole time; an event takes a moment.
    batchSize: type === "bucket" ? 10 : 1,
    // AWS's advice, which leaves room for calls that are throttled.
    visibilitySeconds: 6 * consumer.timeoutSeconds,
    maxReceiveCount: MOST_ATTEMPTS,
  };
});

/** For each kind of drop, the steps that take it. Functions are given this as `DROPOFF_ROUTES`. */
export const routes: Record<string, string[]> = {};
for (const spec of functions) {
  for (const drop of dropsOf(spec)) routes[drop] = [...(routes[drop] ?? []), spec.name];
}

/** The queues that a function may send to. It is given their URLs as `DROPOFF_QUEUES`. */
export function sendsTo({ access }: FunctionSpec): string[] {
  return (access.send ?? []).flatMap((name) => (name === "steps" ? Object.values(routes).flat() : name));
}
