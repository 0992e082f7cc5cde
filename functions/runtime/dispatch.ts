import { sendJob } from "../aws/queues.ts";
import { FETCH, queueTask, type Receipt, type Task, tasksOf } from "./receipt.ts";
import { listReceipts, updateReceipt } from "./receipt-store.ts";

export type TaskFilter = (task: Task, name: string) => boolean;

/** Sends a job for each queued step. One sent twice does no harm. */
export async function dispatch(receipt: Receipt): Promise<void> {
  const queued = Object.entries(receipt.steps).filter(([, task]) => task.state === "queued");
  await Promise.all(queued.map(([step]) => sendJob(step, receipt.key)));
}

/** Has the chosen tasks of one file done afresh. A fetch goes to the same server, unless a `mirror` is named. */
export async function requeue(key: string, chosen: TaskFilter, mirror?: string): Promise<void> {
  // Gathered over all tries: one that seemed to lose may have landed.
  const names = new Set<string>();
  await updateReceipt(key, (receipt) => {
    for (const [name, task] of Object.entries(tasksOf(receipt))) {
      if (!chosen(task, name)) continue;
      queueTask(receipt, name);
      names.add(name);
    }
    if (mirror && receipt.fetch && names.has(FETCH)) receipt.fetch.mirror = mirror;
  });
  await Promise.all([...names].map((name) => sendJob(name, key)));
}

/** Lets every task that waits for the object `awaited` go on. */
export async function wake(awaited: string): Promise<void> {
  const waits: TaskFilter = (task) => task.waiting_for === awaited;
  for (const receipt of await listReceipts()) {
    if (Object.entries(receipt.steps).some(([name, task]) => waits(task, name)))
      await requeue(receipt.key, waits);
  }
}
