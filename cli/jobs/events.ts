import type { SQSBatchResponse } from "aws-lambda";
import { jobBody } from "../../functions/aws/queues.ts";
import { bucketName, objectExists } from "../../functions/bucket/objects.ts";
import { UsageError } from "../../functions/errors.ts";
import { allDrops, dropOf } from "../../functions/runtime/drops.ts";
import { observe } from "../../functions/runtime/observe.ts";
import { FETCH, PROFILE, queueTask, tasksOf } from "../../functions/runtime/receipt.ts";
import { readReceipt, updateReceipt } from "../../functions/runtime/receipt-store.ts";
import { objectCreatedBody, scheduledEvent, sqsEvent } from "../../localstack/runner/events.ts";
import type { FunctionSpec } from "../../stacks/function.ts";
import { functions } from "../../stacks/index.ts";
import { LANDING_QUEUE } from "../../stacks/wiring.ts";

/** The event that the function's trigger would send about `key`. A step's task is queued to meet it. */
export async function eventFor({ name, trigger }: FunctionSpec, key: string | undefined): Promise<unknown> {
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
  const names = trigger.drops ?? ["month", "zoneLookup", "zoneShapes"];
  const takes = allDrops().filter((drop) => names.includes(drop.name));
  if (!takes.some((drop) => drop === dropOf(key))) {
    throw new UsageError(`${name} takes ${takes.map((drop) => drop.accepts).join(", ")}, not ${key}.`);
  }
  const { refused } = await observe(key);
  if (refused) throw new Error(refused);
  await updateReceipt(key, (receipt) => queueTask(receipt, name));
  return sqsEvent(name, [{ Body: jobBody(key) }]);
}

/** The functions that must have run on the file before `spec` can. */
export function functionsBefore({ name, trigger }: FunctionSpec, key: string | undefined): FunctionSpec[] {
  const drop = dropOf(key ?? "");
  const isStep = trigger.type === "queue" && drop?.isProfiled && trigger.drops?.includes(drop.name);
  return functions.filter((other) => isStep && name !== PROFILE && other.name === PROFILE);
}

/** A handler returns normally for a bad file too, so its receipt is asked. */
export async function checkOutcome(
  spec: FunctionSpec,
  key: string | undefined,
  result: unknown,
): Promise<void> {
  const receipt = key === undefined ? undefined : await readReceipt(key);
  const cause = receipt && (receipt.refused ?? tasksOf(receipt)[spec.name]?.error);
  if (cause) throw new Error(cause);
  if ((result as Partial<SQSBatchResponse> | null)?.batchItemFailures?.length) {
    throw new Error(`${spec.name} gave messages back to its queue. Its log says why.`);
  }
}
