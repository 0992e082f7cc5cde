import type { Receipt, Task } from "../../functions/runtime/receipt.ts";
import { named } from "../missing/find.ts";
import { count, note, printable } from "../output.ts";

/** One file may set off a rebuild that costs its dataset's others rows, and their receipts are not printed. */
export function warnOfShrunk(own: Receipt[], all: Receipt[]): void {
  const keys = new Set(own.map(({ key }) => key));
  for (const [dataset, first] of Map.groupBy(own, (receipt) => receipt.dataset)) {
    const [start] = first.flatMap(({ steps }) => Object.values(steps).map((task) => task.queued_at)).sort();
    if (!dataset || !start) continue;
    const shrunk = all
      .filter((receipt) => receipt.dataset === dataset && !keys.has(receipt.key))
      .map(({ key, steps }) => ({ key, lost: Math.max(0, ...Object.values(steps).map(lostSince(start))) }))
      .filter(({ lost }) => lost > 0);
    if (shrunk.length === 0) continue;
    const rows = count(shrunk.reduce((sum, { lost }) => sum + lost, 0));
    note(
      printable(
        `Warning: Earlier files of ${dataset} were read again, and ${rows} of their rows are no longer kept: ` +
          `${named(shrunk)}. \`dropoff status\` gives the reasons.`,
      ),
    );
  }
}

function lostSince(start: string): (task: Task) => number {
  return (task) => {
    const { kept = 0, kept_before = kept } = task.staged ?? task;
    return task.queued_at >= start ? kept_before - kept : 0;
  };
}
