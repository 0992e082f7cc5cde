import { changedAt, timeOf } from "../../functions/runtime/outcomes.ts";
import {
  faultOf,
  isBlank,
  isSettled,
  type Receipt,
  type Task,
  tasksOf,
  waitOf,
} from "../../functions/runtime/receipt.ts";
import { MOST_ROWS } from "../grid.ts";
import { count, note, printable, show } from "../output.ts";
import type { Stack } from "../stack.ts";
import { table } from "../table.ts";
import { clock } from "../time.ts";
import { describeOutdated, type ShownReceipt } from "./outdated.ts";

/** Prints receipts as the result. Their warnings go to standard error. */
export function showReceipts(
  json: boolean | undefined,
  receipts: ShownReceipt[],
  whenNone: string,
  { withTimes = false } = {},
): void {
  const shown = receipts.filter((receipt) => !isBlank(receipt));
  show(json, shown, () =>
    shown.length === 0
      ? whenNone
      : [
          overview(shown, withTimes),
          ...shown.flatMap(decision),
          ...shown.flatMap(causes),
          ...shown.flatMap(staleness),
        ].join("\n"),
  );
  for (const receipt of receipts) {
    const subject = isBlank(receipt) ? "" : `${receipt.key}: `;
    for (const warning of receipt.warnings) note(printable(`Warning: ${subject}${warning}`));
  }
}

/** Sets the exit status. */
export function failIfAny(receipts: Pick<Task, "state" | "error">[], states: Task["state"][]): void {
  const bad = receipts.filter(({ state }) => states.includes(state));
  if (bad.length === 0) return;
  process.exitCode = 1;
  // What has failed may be what the others wait for.
  const first = bad.find(({ state }) => state === "failed") ?? bad[0];
  note(printable(`dropoff: ${bad.length} of ${receipts.length} did not go through. First: ${first?.error}`));
}

export function hintIfStalled(receipts: Receipt[], stack: Stack): void {
  if (stack.isUp || receipts.every(isSettled)) return;
  note("Queued work goes on under `dropoff up`. `dropoff retry` does it now.");
}

/** A dataset may have thousands of files, which would crowd out all others. */
const MOST_DONE_SHOWN = 100;

function overview(receipts: Receipt[], withTimes: boolean): string {
  const hidden = new Set(
    receipts.filter(({ dataset, state }) => dataset && state === "done").slice(MOST_DONE_SHOWN),
  );
  const more = `${count(hidden.size)} more files of datasets are done. --json prints all.`;
  return [
    grid(
      receipts.filter((receipt) => !hidden.has(receipt)),
      withTimes,
    ),
    ...(hidden.size > 0 ? [more] : []),
  ].join("\n");
}

function grid(receipts: Receipt[], withTimes: boolean): string {
  const head = [
    "File",
    "Rows",
    "Step",
    "State",
    "Kept",
    "Rejected",
    "Reasons",
    ...(withTimes ? ["Time"] : []),
  ];
  const rowsFor = (some: Receipt[]): string[][] =>
    some.flatMap(rowsOf).map((row) => row.slice(0, head.length));
  const rows = rowsFor(receipts);
  if (rows.length <= MOST_ROWS) return table(head, rows);
  // What the table's cap cuts off must not be what is unfinished.
  const isDone = ({ state }: Receipt): number => Number(state === "done");
  return table(head, rowsFor(receipts.toSorted((a, b) => isDone(a) - isDone(b))));
}

function rowsOf(receipt: Receipt): string[][] {
  // A fetch or a profile that went well has nothing to add.
  const tasks = Object.entries(tasksOf(receipt)).filter(
    ([name, { state }]) => name in receipt.steps || state !== "done",
  );
  if (tasks.length === 0)
    return [[receipt.key, "", "", receipt.state, "", "", "", shownTime(changedAt(receipt))]];
  return tasks.flatMap(([name, task], index) => {
    const file = index === 0 ? [receipt.key, count(receipt.source_rows)] : ["", ""];
    const [reason = "", ...more] = reasons(task);
    const first = [...file, name, task.state, count(task.kept), count(task.rejected), reason];
    return [[...first, shownTime(timeOf(task))], ...more.map((next) => ["", "", "", "", "", "", next])];
  });
}

/** A damaged receipt has none. */
function shownTime(time: string): string {
  return time && clock(time);
}

function reasons(task: Task): string[] {
  return Object.entries(task.reasons ?? {})
    .toSorted(([, a], [, b]) => b - a)
    .map(([reason, rows]) => `${reason} ${count(rows)}`);
}

function decision({ decided }: Receipt): string[] {
  return decided ? [printable(decided)] : [];
}

function staleness(receipt: ShownReceipt): string[] {
  return receipt.outdated ? [printable(describeOutdated(receipt))] : [];
}

/** Each cause once, with the steps that it stopped. */
function causes(receipt: Receipt): string[] {
  const fault = faultOf(receipt);
  if (fault) return [printable(`Failed: ${fault}`)];
  const wait = waitOf(receipt);
  if (wait) return [printable(`Waiting: ${wait}`)];
  const stopped = Object.entries(tasksOf(receipt)).filter(
    ([, task]) => task.error && (isSettled(task) || task.blocked_by),
  );
  return [...Map.groupBy(stopped, ([, task]) => task.error ?? "")].map(([error, tasks]) => {
    const what = tasks[0]?.[1].state === "failed" ? "Failed" : "Waiting";
    const subject = error.startsWith(receipt.key) ? "" : `${receipt.key}: `;
    return printable(`${what} (${tasks.map(([name]) => name).join(", ")}): ${subject}${error}`);
  });
}
