import pMap from "p-map";
import { logger, publishMetrics } from "../aws/observability.ts";
import { sendJob } from "../aws/queues.ts";
import { objectExists } from "../bucket/objects.ts";
import { settleBoth } from "../promises.ts";
import { requeue, type TaskFilter } from "./dispatch.ts";
import { DIED, hasExpired, release } from "./lease.ts";
import { advanceRebuilds } from "./rebuild.ts";
import { isStaged, type Receipt, type Task, tasksOf } from "./receipt.ts";
import { receiptLister } from "./receipt-store.ts";
import { resendJobs } from "./resend.ts";
import { listRestlessSlots } from "./restless.ts";
import { route } from "./route.ts";
import { isBehind, type Slot } from "./slots.ts";

/** A task queued for longer than this may have lost its job. */
const OVERDUE_MS = 15 * 60_000;

/** A rebuild takes in the files that are at rest too. Kept between sweeps, which then download only what changed. */
const listAll = receiptLister();

export interface SweepResult {
  /** Files whose receipts were behind the bucket. */
  routed: Receipt[];
  /** Tasks that were found stuck and failed for good. */
  failed: number;
}

export function isOverdue(task: Task): boolean {
  return Date.now() - Date.parse(task.queued_at) >= OVERDUE_MS;
}

export const everyTask: TaskFilter = () => true;

/**
 * Does what lost events and dead functions left undone, by comparing the bucket with the receipts. A task that
 * `isSuspect` gets another job if its queue is short of messages, and one that `isLost` in any case.
 */
export async function sweep(
  isSuspect: TaskFilter = isOverdue,
  isLost: TaskFilter = () => false,
  listed?: Slot[],
): Promise<SweepResult> {
  const result: SweepResult = { routed: [], failed: 0 };
  const sweepSlot = async (slot: Slot): Promise<void> => {
    const { key } = slot.receipt;
    for (const [name, task] of Object.entries(tasksOf(slot.receipt))) {
      if ((await revive(key, name, task)) === "failed") result.failed++;
    }
    if (isBehind(slot))
      result.routed.push(
        await route(
          key,
          slot.files.map((file) => file.key),
        ),
      );
  };
  const slots = listed ?? (await listRestlessSlots());
  const receipts = slots.map(({ receipt }) => receipt);
  // One slot's fault must not keep the others from their turn.
  await settleBoth(
    pMap(slots, sweepSlot, { concurrency: 8, stopOnError: false }),
    settleBoth(
      resendJobs(receipts, { isSuspect, isLost }),
      receipts.some(isStaged) ? listAll().then(advanceRebuilds) : Promise.resolve(false),
    ),
  );
  return result;
}

async function revive(key: string, name: string, task: Task): Promise<"failed" | undefined> {
  if (task.lease) {
    if (!hasExpired(task.lease)) return;
    const sent_at = new Date().toISOString();
    const freed = await release(key, name, task.lease.id, { state: "queued", error: DIED, sent_at });
    if (freed?.state === "failed") return "failed";
    await sendJob(name, key);
  } else if (task.waiting_for && !task.staged && (await objectExists(task.waiting_for))) {
    await requeue(key, (current) => current.waiting_for === task.waiting_for);
  }
}

export async function sweepAndReport(): Promise<void> {
  const { routed, failed } = await sweep();
  logger.info("swept", { routed: routed.length, failed });
  publishMetrics("sweep", { FilesFailed: failed + routed.filter((receipt) => receipt.refused).length });
}
