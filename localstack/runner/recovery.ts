/** On AWS, a dead function's lease has to run out. The local runner sees it die, and need not wait. */
import { logger } from "../../functions/aws/observability.ts";
import { keyIfJob } from "../../functions/aws/queues.ts";
import { describeError } from "../../functions/errors.ts";
import { giveUp, release } from "../../functions/runtime/lease.ts";
import { type Receipt, tasksOf } from "../../functions/runtime/receipt.ts";
import { updateReceipt } from "../../functions/runtime/receipt-store.ts";
import { listRestless, listRestlessSlots } from "../../functions/runtime/restless.ts";
import { everyTask, sweep } from "../../functions/runtime/sweep.ts";
import { LANDING_QUEUE, type QueueSpec } from "../../stacks/wiring.ts";
import type { Local } from "./pool.ts";

interface FailedCall {
  requestId: string;
  cause: string;
  /** The message now goes to the dead-letter queue. */
  isLast: boolean;
  /** When it was first sent, in ms since 1970. Work that was queued later has a job of its own. */
  sentAt: number;
}

export async function noteFailedCall(queue: QueueSpec, body: string, call: FailedCall): Promise<void> {
  if (queue.name === LANDING_QUEUE) {
    if (call.isLast) await sweep(everyTask);
    return;
  }
  const key = keyIfJob(body);
  if (key === undefined) return;
  await release(key, queue.name, call.requestId, { state: "queued", error: call.cause });
  if (!call.isLast) return;
  await updateReceipt(key, (receipt) => {
    const task = tasksOf(receipt)[queue.name];
    if (task?.state !== "queued" || task.lease || Date.parse(task.queued_at) > call.sentAt) return;
    giveUp(task, task.error ?? call.cause);
  });
}

/** Whether the lease was taken under a stack of this home that has ended since. */
export function isFromEarlierRun(leaseId: string, { home, runId }: Local): boolean {
  return leaseId.startsWith(home.id) && !leaseId.startsWith(runId);
}

/**
 * Frees the chosen leases, whose holders ended with their stack. That was not their fault: it costs no attempt.
 * Returns whether there was any.
 */
export async function freeLeases(chosen: (leaseId: string) => boolean, among?: Receipt[]): Promise<boolean> {
  let hasFreed = false;
  for (const receipt of among ?? (await listRestless())) {
    for (const [name, { lease, attempts }] of Object.entries(tasksOf(receipt))) {
      if (!lease || !chosen(lease.id)) continue;
      await release(receipt.key, name, lease.id, { state: "queued", attempts: attempts - 1 });
      hasFreed = true;
    }
  }
  return hasFreed;
}

/** Jobs end with their stack, or stay hidden for long, so every task that is left needs a new one. */
export async function takeUpWork(local: Local): Promise<void> {
  const slots = await listRestlessSlots();
  const hasFreed = await freeLeases(
    (id) => isFromEarlierRun(id, local),
    slots.map(({ receipt }) => receipt),
  );
  // A fault here is one file's.
  await sweep(everyTask, everyTask, hasFreed ? undefined : slots).catch((error) =>
    logger.error("sweep failed", { cause: describeError(error) }),
  );
}
