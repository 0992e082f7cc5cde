import { mkdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Context } from "aws-lambda";
import { logger, publishMetrics } from "../aws/observability.ts";
import { jobKey, type QueueHandler, queueHandler, TryAgain } from "../aws/queues.ts";
import { objectExists } from "../bucket/objects.ts";
import {
  BadFile,
  Blocked,
  describeError,
  isUnexpected,
  Refused,
  stackOf,
  Waiting,
  withoutCells,
} from "../errors.ts";
import { claim, type Ending, release } from "./lease.ts";
import { endWait, type Receipt, type Task, tasksOf } from "./receipt.ts";
import { updateReceipt } from "./receipt-store.ts";

/** Does what the receipt asks, with an empty folder to work in. Returns what to note in the receipt. */
export type Work = (receipt: Receipt, scratch: string) => Promise<Partial<Ending>>;

/** Clocks differ a little, and a request sent just before the timeout may still land. */
const LEASE_MARGIN_MS = 5_000;

/** A Lambda handler that does `work` under the task's lease, and keeps the receipt true. `after` follows every job. */
export function taskHandler(name: string, work: Work, after?: (key: string) => Promise<void>): QueueHandler {
  return queueHandler(async (body, context) => {
    await runTask(jobKey(body), name, work, context);
    await after?.(jobKey(body));
  });
}

/** The local runner can also tell whether the source has changed since the process loaded it. */
type TaskContext = Context & { isOutdated?(): boolean };

async function runTask(key: string, name: string, work: Work, context: TaskContext): Promise<void> {
  const until = new Date(Date.now() + context.getRemainingTimeInMillis() + LEASE_MARGIN_MS).toISOString();
  const lease = { id: context.awsRequestId, until };
  let rounds = 0;
  // A job that finds the lease taken is dropped, so its holder goes round again for what came meanwhile.
  for (let receipt = await claim(key, name, lease); receipt; receipt = await claim(key, name, lease)) {
    if (rounds++ > 0 && context.isOutdated?.()) {
      await release(key, name, lease.id, { state: "queued", attempts: 0 });
      logger.info("the source has changed, so a new process does what came meanwhile", { key });
      throw new TryAgain();
    }
    const ending = await attempt(receipt, name, work);
    const task = await release(key, name, lease.id, ending, receipt);
    report(receipt.key, name, ending, task);
    // Work that is queued from now on finds the lease free, and has a job of its own.
    if (task?.state === "done" && ending.state === "done") return;
    // Its place goes to the next file. A sweep sends it another job.
    if (task?.blocked_by) return;
    if (ending.state === "queued" && task?.attempts !== 0) throw new TryAgain(ending.error);
    // It may have come while this task was still `running`, and so not among those to be woken.
    if (task?.waiting_for && (await objectExists(task.waiting_for))) {
      await updateReceipt(key, (current) => {
        if (tasksOf(current)[name]?.waiting_for === task.waiting_for) endWait(current, name);
      });
    }
  }
}

async function attempt(receipt: Receipt, name: string, work: Work): Promise<Ending> {
  const started = performance.now();
  const about = { key: receipt.key, step: name };
  logger.info("attempt started", { ...about, attempt: tasksOf(receipt)[name]?.attempts });
  // Always the same folder, because /tmp outlives a timeout and what was left there must not pile up.
  const scratch = join(tmpdir(), `dropoff-${name}`);
  const clear = async (): Promise<void> => rmSync(scratch, { recursive: true, force: true });
  const ending = await clear()
    .then(() => mkdirSync(scratch, { recursive: true }))
    .then(() => work(receipt, scratch))
    .then((result): Ending => ({ state: "done", ...result }))
    .catch((error) => {
      if (isUnexpected(error)) logger.error("unexpected error", { ...about, stack: stackOf(error) });
      return endingOf(error);
    })
    .finally(clear);
  return {
    ...ending,
    seconds: Math.round(performance.now() - started) / 1000,
    peak_memory_mb: Math.round(process.resourceUsage().maxRSS / 1024),
  };
}

function endingOf(thrown: unknown): Ending {
  const error = describeError(thrown);
  if (thrown instanceof Waiting) return { state: "waiting", error, waiting_for: thrown.key };
  if (thrown instanceof Blocked) return { state: "queued", error, blocked_by: thrown.transactions };
  if (thrown instanceof Refused) return { state: "failed", error, gave_up: true };
  return { state: thrown instanceof BadFile ? "failed" : "queued", error };
}

function report(key: string, step: string, ending: Ending, task: Task | undefined): void {
  const { state, kept = 0, rejected = 0, seconds = 0 } = ending;
  const cause = ending.error && withoutCells(ending.error);
  const level = task?.state === "failed" ? "error" : state === "queued" ? "warn" : "info";
  logger[level]("attempt ended", {
    key,
    step,
    state,
    kept,
    rejected,
    seconds,
    gave_up: task?.gave_up,
    cause,
  });
  if (state === "done") publishMetrics(step, { RowsKept: kept, RowsRejected: rejected, Duration: seconds });
  if (task?.state === "failed") publishMetrics(step, { FilesFailed: 1 });
}
