import { sendJob } from "../aws/queues.ts";
import { dropOf } from "./drops.ts";
import { awaitsProfile, FETCH, PROFILE, queueTask, type Receipt, type Task, tasksOf } from "./receipt.ts";
import { listReceipts, updateReceipt } from "./receipt-store.ts";

export type TaskFilter = (task: Task, name: string) => boolean;

/** Sends a job for each queued step that may begin. One sent twice does no harm. */
export async function dispatch(receipt: Receipt): Promise<void> {
  const queued = Object.entries(tasksOf(receipt)).filter(
    ([name, { state }]) => state === "queued" && name !== FETCH && !awaitsProfile(receipt, name),
  );
  await Promise.all(queued.map(([step]) => sendJob(step, receipt.key)));
}

interface Requeueing {
  /** A fetch goes to the same server, unless this names one. */
  mirror?: string;
  /** The file's profile is known to be current. Otherwise the declaration may have changed, and it is redone too. */
  keepsProfile?: boolean;
}

/** Has the chosen tasks of one file done afresh. */
export async function requeue(
  key: string,
  chosen: TaskFilter,
  { mirror, keepsProfile }: Requeueing = {},
): Promise<void> {
  // Gathered over all tries: one that seemed to lose may have landed.
  const names = new Set<string>();
  const updated = await updateReceipt(key, (receipt) => {
    const own = Object.entries(tasksOf(receipt)).flatMap(([name, task]) => (chosen(task, name) ? name : []));
    if (own.length > 0 && dropOf(key)?.isProfiled && !keepsProfile) own.push(PROFILE);
    for (const name of own) {
      queueTask(receipt, name);
      names.add(name);
    }
    if (mirror && receipt.fetch && names.has(FETCH)) receipt.fetch.mirror = mirror;
  });
  await Promise.all(
    [...names].filter((name) => !awaitsProfile(updated, name)).map((name) => sendJob(name, key)),
  );
}

/** Lets every task that waits for the object `awaited` go on. */
export async function wake(awaited: string): Promise<void> {
  const waits: TaskFilter = (task) => task.waiting_for === awaited;
  for (const receipt of await listReceipts()) {
    if (Object.entries(receipt.steps).some(([name, task]) => waits(task, name)))
      await requeue(receipt.key, waits);
  }
}
