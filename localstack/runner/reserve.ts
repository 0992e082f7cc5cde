import { setTimeout as sleep } from "node:timers/promises";
import { begin, DIED, hasExpired, type Lease, release } from "../../functions/runtime/lease.ts";
import { awaitsProfile, PROFILE, queueTask, tasksOf } from "../../functions/runtime/receipt.ts";
import { updateReceipt } from "../../functions/runtime/receipt-store.ts";
import type { Local } from "./pool.ts";
import { freeLeases, isFromEarlierRun } from "./recovery.ts";

const LOOK_MS = 100;

export interface Reservation {
  key: string;
  name: string;
  /** Has the task done again, whatever its state. */
  afresh: boolean;
  lease(): Lease;
  /** Called once, if another call is at work on the task. */
  onWait(): void;
}

/**
 * Takes a task's lease for a call that is about to be made. The same write queues the task, so there is no moment
 * at which another process could win it. `claim` then finds the lease to be its own. False if there is no work.
 */
export async function reserve(
  { key, name, afresh, lease, onWait }: Reservation,
  local: Local,
): Promise<boolean> {
  for (let looks = 0; ; ) {
    const own = lease();
    const receipt = await updateReceipt(key, (current) => {
      if (tasksOf(current)[name]?.lease || awaitsProfile(current, name)) return;
      if (afresh) queueTask(current, name);
      const task = tasksOf(current)[name];
      if (task?.state === "queued") begin(task, own);
    });
    const held = tasksOf(receipt)[name]?.lease;
    if (held?.id === own.id) return true;
    const awaited = held ?? (awaitsProfile(receipt, name) ? receipt.profile?.lease : undefined);
    if (!awaited) return false;
    if (isFromEarlierRun(awaited.id, local)) await freeLeases((id) => id === awaited.id);
    else if (hasExpired(awaited))
      await release(key, held ? name : PROFILE, awaited.id, { state: "queued", error: DIED });
    else {
      if (looks++ === 0) onWait();
      await sleep(LOOK_MS);
    }
  }
}
