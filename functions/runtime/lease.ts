import { MOST_ATTEMPTS } from "./attempts.ts";
import { awaitsProfile, publishedCounts, type Receipt, type Task, tasksOf } from "./receipt.ts";
import { updateReceipt } from "./receipt-store.ts";

export type Lease = NonNullable<Task["lease"]>;

/** How an attempt ended. `queued` means that it met a passing fault. */
export type Ending = Partial<Task> & Pick<Task, "state"> & Pick<Receipt, "columns">;

export const DIED = "The function stopped without finishing: it timed out, ran out of memory or was killed.";

/** Until then, an attempt that meets somebody's lock does not count. */
const LONGEST_BLOCK_MS = 60 * 60_000;

export function hasExpired(lease: Lease): boolean {
  return Date.parse(lease.until) < Date.now();
}

/**
 * Takes the task if there is work in it and nobody else is at it. One holder at a time is what keeps
 * an old version of a file from being published after a newer one.
 */
export async function claim(key: string, name: string, lease: Lease): Promise<Receipt | undefined> {
  const receipt = await updateReceipt(key, (current) => {
    const task = tasksOf(current)[name];
    if (task?.lease && hasExpired(task.lease)) end(task, { state: "queued", error: DIED });
    if (task?.state !== "queued" || task.lease || awaitsProfile(current, name)) return;
    begin(task, lease);
  });
  return tasksOf(receipt)[name]?.lease?.id === lease.id ? receipt : undefined;
}

/** Edits a queued task to be an attempt under `lease`. */
export function begin(task: Task, lease: Lease): void {
  Object.assign(task, { state: "running", attempts: task.attempts + 1, lease, sent_at: undefined });
}

/** Records how the holder `leaseId` ended, and frees the task. Returns the task as it then stands. `claimed` is what `claim` gave. */
export async function release(
  key: string,
  name: string,
  leaseId: string,
  { columns, ...ending }: Ending,
  claimed?: Receipt,
): Promise<Task | undefined> {
  const free = (current: Receipt): void => {
    const task = tasksOf(current)[name];
    if (task?.lease?.id !== leaseId) return;
    if (columns && task.state === "running") current.columns = columns;
    end(task, ending);
  };
  return tasksOf(await updateReceipt(key, free, claimed))[name];
}

function end(task: Task, ending: Ending): void {
  task.lease = undefined;
  if (ending.state === "done") {
    task.published = ending.published;
    task.previous = task.state === "running" ? undefined : publishedCounts(ending);
  }
  // Queued again meanwhile, for a newer version: this ending is of no interest.
  if (task.state !== "running") return;
  Object.assign(
    task,
    { error: undefined, blocked_by: undefined, ended_at: new Date().toISOString() },
    ending,
  );
  if (task.blocked_by && Date.now() - Date.parse(task.queued_at) < LONGEST_BLOCK_MS) task.attempts--;
  if (ending.state === "queued" && task.attempts >= MOST_ATTEMPTS) giveUp(task, task.error ?? DIED);
}

export function giveUp(task: Task, cause: string): void {
  task.state = "failed";
  task.gave_up = true;
  task.ended_at = new Date().toISOString();
  task.blocked_by = undefined;
  task.error = `${cause} (Gave up after ${MOST_ATTEMPTS} attempts; \`dropoff retry\` tries again.)`;
}
