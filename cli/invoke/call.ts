import type { SQSBatchResponse } from "aws-lambda";
import type { Lease } from "../../functions/runtime/lease.ts";
import { queueTask, tasksOf } from "../../functions/runtime/receipt.ts";
import { readReceipt, updateReceipt } from "../../functions/runtime/receipt-store.ts";
import { reserve } from "../../localstack/runner/reserve.ts";
import type { FunctionSpec } from "../../stacks/function.ts";
import { eventFor, functionsBefore, keysIn } from "../jobs/events.ts";
import { note, printJson } from "../output.ts";
import type { Stack } from "../stack.ts";
import { describeNoWork, showDebugger, showLogLine, showReceipt } from "./report.ts";

export interface Invocation {
  /** The user's own. Without it, the event is made for `key`. */
  event?: unknown;
  key?: string;
  debuggerPort?: number;
}

interface Outcome {
  result: unknown;
  /** The files whose task held no work for this call. */
  idle: string[];
}

/** The result goes to standard output. The log and the receipts go to standard error, also after a failure. */
export async function invokeAndReport(stack: Stack, spec: FunctionSpec, asked: Invocation): Promise<void> {
  const event = asked.event ?? (await eventFor(spec, asked.key));
  const touched = new Set<string>();
  const showReceipts = async (): Promise<void> => {
    for (const key of touched) await showReceipt(key);
  };
  const outcome = await call(stack, spec, { ...asked, event }, touched).catch(async (error) => {
    // The call's own error is the one to tell.
    await showReceipts().catch(() => {});
    throw error;
  });
  printJson(outcome.result ?? null);
  await showReceipts();
  await checkOutcome(spec, asked.key, outcome);
}

/** Adds to `touched` the files that the call is about, once it gets as far as to work on them. */
async function call(
  stack: Stack,
  spec: FunctionSpec,
  { event, key, debuggerPort }: Invocation,
  touched: Set<string>,
): Promise<Outcome> {
  const idle: string[] = [];
  const prepare = async (lease?: () => Lease): Promise<void> => {
    for (const first of functionsBefore(spec, key)) {
      const outcome = await call(stack, first, { event: await eventFor(first, key), key }, touched);
      await checkOutcome(first, key, outcome);
    }
    for (const each of key === undefined ? keysIn(spec, event) : [key]) {
      touched.add(each);
      if (spec.trigger.type !== "queue") continue;
      if (await setAside(stack, spec.name, each, key !== undefined, lease)) continue;
      if (key !== undefined && stack.local)
        throw new Error(`${spec.name} did no work: ${key} must be profiled again. Run this once more.`);
      idle.push(each);
    }
  };
  const result = await stack.invoke(spec, event, {
    prepare,
    onLog: (line) => showLogLine(line, spec.name),
    inspect: debuggerPort === undefined ? undefined : { port: debuggerPort, onListening: showDebugger },
  });
  return { result, idle };
}

/** Readies the file's task for the call. False if there is no work in it. */
async function setAside(
  { local }: Stack,
  name: string,
  key: string,
  afresh: boolean,
  lease?: () => Lease,
): Promise<boolean> {
  const onWait = (): void => note(`Waiting for another call that is at work on ${key}.`);
  if (local && lease) return reserve({ key, name, afresh, lease, onWait }, local);
  // Lambda picks the request id, so no lease can be taken ahead. On a stage, all calls run the same code.
  const receipt = await updateReceipt(key, (current) => (afresh ? queueTask(current, name) : undefined));
  const task = tasksOf(receipt)[name];
  return task?.state === "queued" && !task.lease;
}

/** A handler returns normally for a bad file too, so its receipt is asked. */
async function checkOutcome(
  { name }: FunctionSpec,
  key: string | undefined,
  { result, idle }: Outcome,
): Promise<void> {
  for (const each of idle) note(describeNoWork(name, each, await readReceipt(each)));
  const receipt = key === undefined ? undefined : await readReceipt(key);
  const cause = receipt && (receipt.refused ?? tasksOf(receipt)[name]?.error);
  if (cause) throw new Error(cause);
  if ((result as Partial<SQSBatchResponse> | null)?.batchItemFailures?.length) {
    throw new Error(`${name} gave messages back to its queue. Its log says why.`);
  }
}
