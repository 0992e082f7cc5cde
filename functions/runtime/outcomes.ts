/** A receipt's last few endings, so that a failure can still be seen once it is mended. */
import {
  FETCH,
  faultOf,
  isBlank,
  isSettled,
  type Outcome,
  type Receipt,
  type Task,
  tasksOf,
} from "./receipt.ts";

const MOST_OUTCOMES = 5;

/** When the task came to its state. Earlier releases noted no end. */
export function timeOf(task: Task): string {
  return (isSettled(task) && task.ended_at) || task.queued_at;
}

/** When something last happened to the file. The daily fetch that finds a month unchanged is nothing. */
export function changedAt(receipt: Receipt): string {
  const times = Object.entries(tasksOf(receipt))
    .filter(([name, { state }]) => name !== FETCH || state !== "done")
    .map(([, task]) => timeOf(task));
  return (!faultOf(receipt) && !receipt.unfinished && times.sort().at(-1)) || receipt.updated_at;
}

/** Undefined while the file is at work. */
export function outcomeOf(receipt: Receipt): Outcome | undefined {
  const { key, state, error, source, source_rows } = receipt;
  if (!isSettled(receipt) || isBlank(receipt)) return undefined;
  const steps = Object.entries(tasksOf(receipt)).flatMap(([name, task]) =>
    task.state === state && state !== "done" ? name : [],
  );
  const at = changedAt(receipt) || new Date().toISOString();
  return { at, state, key, etag: source?.etag, source_rows, ...(error && { steps, error }) };
}

/** One that repeats the last takes its place, so that reruns do not push a failure out. */
export function withOutcome(
  outcomes: Outcome[] | undefined,
  next: Outcome | undefined,
): Outcome[] | undefined {
  if (!next) return outcomes;
  const all = outcomes ?? [];
  const last = all.at(-1);
  const repeats = (["state", "key", "etag", "error"] as const).every(
    (field) => last?.[field] === next[field],
  );
  const kept = [...(repeats ? all.slice(0, -1) : all), next];
  if (kept.length <= MOST_OUTCOMES) return kept;
  // The last failure stays, however many good versions follow it.
  const lastFailure = kept.findLastIndex(({ state }) => state === "failed");
  return kept.toSpliced(lastFailure === 0 ? 1 : 0, 1);
}
