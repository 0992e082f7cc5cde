import type { SQSEvent } from "aws-lambda";
import { jobBody, jobKey } from "../../functions/aws/queues.ts";
import { bucketName, objectExists } from "../../functions/bucket/objects.ts";
import { UsageError } from "../../functions/errors.ts";
import { dropOf, isDropped } from "../../functions/runtime/drops.ts";
import { observe } from "../../functions/runtime/observe.ts";
import { FETCH, PROFILE } from "../../functions/runtime/receipt.ts";
import { keysOfEvent } from "../../functions/runtime/route.ts";
import { objectCreatedBody, scheduledEvent, sqsEvent } from "../../localstack/runner/events.ts";
import type { FunctionSpec } from "../../stacks/function.ts";
import { functions } from "../../stacks/index.ts";
import { LANDING_QUEUE } from "../../stacks/wiring.ts";
import { dropsTakenBy } from "../invoke/examples.ts";

/** The event that the function's trigger would send about `key`. */
export async function eventFor(spec: FunctionSpec, key: string | undefined): Promise<unknown> {
  const { name, trigger } = spec;
  if (trigger.type === "schedule" && !key) return scheduledEvent(name);
  if (trigger.type === "schedule" || trigger.type === "kafka") {
    throw new UsageError(`${name} works on no single file. Give it --event FILE.`);
  }
  if (!key) throw new UsageError(`Give ${name} a file's --key, or an --event.`);
  if (name !== FETCH && !key.endsWith("/") && !(await objectExists(key))) {
    throw new Error(`There is no ${key} in the bucket. Drop it first: dropoff put FILE`);
  }
  if (trigger.type === "bucket")
    return sqsEvent(LANDING_QUEUE, [{ Body: objectCreatedBody(bucketName(), key) }]);
  const takes = dropsTakenBy(spec);
  if (!takes.some((drop) => drop === dropOf(key))) {
    throw new UsageError(`${name} takes ${takes.map((drop) => drop.accepts).join(", ")}, not ${key}.`);
  }
  const { refused } = await observe(key);
  if (refused) throw new Error(refused);
  return sqsEvent(name, [{ Body: jobBody(key) }]);
}

/** The functions that must have run on the file before `spec` can. */
export function functionsBefore({ name, trigger }: FunctionSpec, key: string | undefined): FunctionSpec[] {
  const drop = dropOf(key ?? "");
  const isStep = trigger.type === "queue" && drop?.isProfiled && trigger.drops?.includes(drop.name);
  return functions.filter((other) => isStep && name !== PROFILE && other.name === PROFILE);
}

/** The keys that a message of `queue` names. One that cannot be read names none. */
export function keysOfMessage(queue: string, body: string): string[] {
  try {
    return queue === LANDING_QUEUE ? keysOfEvent(body) : [jobKey(body)];
  } catch {
    return [];
  }
}

/** The files that an event names. A message that cannot be read is the handler's to refuse. */
export function keysIn({ name, trigger }: FunctionSpec, event: unknown): string[] {
  const keysOf = (body: string): string[] => {
    if (trigger.type === "bucket") return keysOfMessage(LANDING_QUEUE, body).filter(isDropped);
    return trigger.type === "queue" ? keysOfMessage(name, body) : [];
  };
  const records = (event as Partial<SQSEvent> | null)?.Records;
  const keys = Array.isArray(records) ? records.flatMap((record) => keysOf(record?.body)) : [];
  // In one order, or two commands could each hold a task that the other waits for.
  return [...new Set(keys)].sort();
}
