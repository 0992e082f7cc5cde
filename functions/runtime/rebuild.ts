/**
 * A table whose types change is built anew beside itself. Each file's step stages its rows there and waits, and the
 * one that stages the last switches the table. It then leaves an empty object, which is what the others wait for.
 */
import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import { REBUILDS } from "../bucket/keys.ts";
import { objectExists, writeObject } from "../bucket/objects.ts";
import { requeue, type TaskFilter } from "./dispatch.ts";
import { endWait, PROFILE, type Receipt, type Task } from "./receipt.ts";
import { listReceipts, updateReceipt } from "./receipt-store.ts";

/** `folder` holds the table's files. `id` is the time at which the rebuild began, in ms since 1970. */
export function switchKey(folder: string, step: string, id: string): string {
  return `${REBUILDS}${folder}${step}.${id}`;
}

function folderOf(awaited: string): string {
  return awaited.slice(REBUILDS.length, awaited.lastIndexOf("/") + 1);
}

function startOf(awaited = ""): number {
  return Number(awaited.slice(awaited.lastIndexOf(".") + 1));
}

/** Call it after every write to a rebuilt table: whoever switched it may have been killed before this. */
export async function announceSwitch(awaited: string): Promise<void> {
  if (await objectExists(awaited)) return;
  // First, so that a task which begins to wait after the listing finds it.
  await writeObject(awaited, Buffer.alloc(0));
  await endWaits(awaited, await listReceipts(folderOf(awaited)));
}

async function endWaits(awaited: string, receipts: Receipt[]): Promise<void> {
  const waitsIn = ({ steps }: Receipt): string[] =>
    Object.keys(steps).filter((step) => steps[step]?.waiting_for === awaited);
  const end = (receipt: Receipt): void => {
    for (const step of waitsIn(receipt)) endWait(receipt, step);
  };
  const waiting = receipts.filter((receipt) => waitsIn(receipt).length > 0);
  await pMap(waiting, ({ key }) => updateReceipt(key, end), { concurrency: 16 });
}

/**
 * Has the other files of each table under rebuild read again, which a step in the VPC cannot ask for, and ends the
 * waits that are over. Returns whether it did either.
 */
export async function advanceRebuilds(receipts: Receipt[]): Promise<boolean> {
  const staged = receipts.flatMap(({ steps }) => Object.entries(steps).filter(([, task]) => task.staged));
  let hasActed = false;
  for (const [awaited, [first]] of Map.groupBy(staged, ([, task]) => task.waiting_for ?? "")) {
    const own = receipts.filter(({ key, source }) => source && key.startsWith(folderOf(awaited)));
    if (await objectExists(awaited)) {
      await endWaits(awaited, own);
      hasActed = true;
    } else if (first) {
      const isLeft = leftOutOf(...first);
      const left = own.filter(({ steps }) =>
        Object.entries(steps).some(([step, task]) => isLeft(task, step)),
      );
      await pMap(left, ({ key }) => requeue(key, isLeft), { concurrency: 8 });
      hasActed ||= left.length > 0;
    }
  }
  return hasActed;
}

/** What was queued since the rebuild began has seen its declaration or a later one, so none is queued twice. */
function leftOutOf(waitingStep: string, { waiting_for, staged }: Task): TaskFilter {
  const start = startOf(waiting_for);
  return (task, step) => {
    if (step === PROFILE || Date.parse(task.queued_at) >= start) return false;
    if (task.staged) return step === waitingStep && startOf(task.waiting_for) < start;
    // It holds up the switch, and may have failed only under an earlier declaration.
    if (task.state === "failed") return task.previous !== undefined;
    if (task.state !== "done") return false;
    return step === waitingStep || !isDeepStrictEqual(task.declaration, staged?.declaration);
  };
}
