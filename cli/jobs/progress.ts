import { Presets, SingleBar } from "cli-progress";
import { slotOf } from "../../functions/runtime/drops.ts";
import { withHeldBack } from "../../functions/runtime/held-back.ts";
import { timeOf } from "../../functions/runtime/outcomes.ts";
import {
  faultOf,
  isSettled,
  type Receipt,
  type Task,
  tasksOf,
  waitOf,
} from "../../functions/runtime/receipt.ts";
import { count, note, printable } from "../output.ts";
import { STARTED_AT } from "../time.ts";

export interface Progress<Value> {
  update(value: Value): void;
  stop(): void;
}

function startBar(format: string, total: number): SingleBar {
  const bar = new SingleBar(
    { format, stream: process.stderr, clearOnComplete: true, barsize: 24, linewrap: true },
    Presets.shades_classic,
  );
  bar.start(total, 0, { label: "" });
  return bar;
}

export function transferProgress(key: string, bytes: number): Progress<number> {
  if (!process.stderr.isTTY) {
    note(`${printable(key)}: uploading ${count(bytes)} bytes`);
    return { update: () => {}, stop: () => {} };
  }
  const bar = startBar("{bar} {percentage}% {label}", bytes);
  return { update: (sent) => bar.update(sent, { label: fit(`uploading ${key}`) }), stop: () => bar.stop() };
}

/** One for the whole command, so that a command that waits twice says nothing twice. */
const lines = taskLines();

/** A bar on a terminal; elsewhere a line for each change. */
export function taskProgress(): Progress<Receipt[]> {
  if (!process.stderr.isTTY) return lines;
  const bar = startBar("{bar} {value}/{total} {duration_formatted} {label}", 1);
  const update = (receipts: Receipt[]): void => {
    const tasks = receipts
      .flatMap((receipt) =>
        Object.entries(tasksOf(receipt)).map(([name, task]) => ({
          ...task,
          label: `${name} ${receipt.key}`,
        })),
      )
      .filter((task) => !isSettled(task) || timeOf(task) >= STARTED_AT);
    const current = tasks.find(({ state }) => state === "running");
    bar.setTotal(tasks.length);
    bar.update(tasks.filter(isSettled).length, { label: fit(current?.label ?? "") });
  };
  return { update, stop: () => bar.stop() };
}

interface Line {
  subject: string;
  news: string;
  /** When it ended. What still goes on has none. */
  at?: string;
}

/** A line for each task whose state is not what it last was. What ended before this command began gets none. */
export function taskLines(): Progress<Receipt[]> {
  const said = new Map<string, string>();
  const update = (receipts: Receipt[]): void => {
    for (const { subject, news, at } of receipts.flatMap(linesOf)) {
      const isNews = said.has(subject) ? said.get(subject) !== news : !at || at >= STARTED_AT;
      if (news && isNews) note(printable(`${subject} ${news}`));
      said.set(subject, news);
    }
  };
  return { update, stop: () => {} };
}

function linesOf(receipt: Receipt): Line[] {
  const fault = faultOf(receipt);
  // A damaged receipt has no time, and so is news however old.
  const at = receipt.updated_at;
  if (fault) return [{ subject: `${receipt.key}:`, news: `failed: ${fault}`, at }];
  const wait = waitOf(receipt);
  const [, ...heldBack] = withHeldBack(receipt);
  return [
    { subject: `${slotOf(receipt.key)}:`, news: wait ? `waiting: ${wait}` : "", at },
    ...Object.entries(tasksOf(receipt)).map(([name, task]) => ({
      subject: `${receipt.key}: ${name}`,
      news: newsOf(task).replace(`${receipt.key}: `, ""),
      at: task.state === "running" || task.blocked_by ? undefined : (task.ended_at ?? task.queued_at),
    })),
    ...heldBack.flatMap(linesOf),
  ];
}

function newsOf({ state, error, kept, rejected, seconds, details, blocked_by }: Task): string {
  if (blocked_by) return `is held up. ${error}`;
  if (state === "queued") return error ? `will be tried again: ${error}` : "";
  if (state === "running") return state;
  if (state !== "done") return `${state}: ${error}`;
  if (kept === undefined) return details?.outcome ? `done: ${details.outcome}` : state;
  return `done in ${seconds} s: ${count(kept)} kept, ${count(rejected)} rejected`;
}

/** A bar that wraps cannot be drawn over. */
function fit(label: string): string {
  return printable(label).slice(0, Math.max((process.stderr.columns || 80) - 42, 0));
}
