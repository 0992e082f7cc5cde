/** Which files need somebody. Alerts, `status --check` and `/health` all go by this. */
import { alertSettings } from "../config/alerts.ts";
import { withHeldBack } from "../runtime/held-back.ts";
import { hasExpired } from "../runtime/lease.ts";
import { changedAt } from "../runtime/outcomes.ts";
import {
  type AlertEvent,
  awaitsProfile,
  faultOf,
  isSettled,
  isStaged,
  type Receipt,
  type Task,
  tasksOf,
} from "../runtime/receipt.ts";

export interface Trouble {
  event: AlertEvent;
  /** For a file that is held back, a receipt of its own. */
  receipt: Receipt;
  /** Those that have failed, or that wait. */
  tasks: [name: string, task: Task][];
  since: string;
}

/** With `isImpatient`, a file that waits for another is in trouble at once. A rebuild is always given its time. */
export function findTroubles(receipts: Receipt[], isImpatient = false): Trouble[] {
  const patienceMs = alertSettings().DROPOFF_ALERT_AFTER;
  const isLongAgo = (time: string): boolean => Date.now() - Date.parse(time) >= patienceMs;
  const reached = backlogsReached(receipts, isLongAgo);
  // In a backfill a file waits for hours, and all is well as long as those queued with it get their turn.
  const isInLine = (name: string, { error, queued_at }: Task): boolean =>
    !error && (reached.get(name) ?? Number.POSITIVE_INFINITY) < Date.parse(queued_at) + patienceMs;

  const troubleOf = (receipt: Receipt): Trouble | [] => {
    const all = Object.entries(tasksOf(receipt));
    // Whoever has posted its wait may have had another setting.
    const isOverdue = (time: string): boolean =>
      isLongAgo(time) ||
      !!receipt.alerts?.some(({ event, tried_at }) => event === "waiting" && tried_at > time);
    if (isSettled(receipt)) {
      const tasks = all.filter(([, { state }]) => state === receipt.state);
      const since = changedAt(receipt) || new Date().toISOString();
      if (receipt.state === "failed") {
        const gaveUp = !faultOf(receipt) && tasks.every(([, task]) => task.gave_up);
        return { event: gaveUp ? "gave_up" : "failed", receipt, tasks, since };
      }
      const isDue = receipt.state === "waiting" && (isOverdue(since) || (isImpatient && !isStaged(receipt)));
      return isDue ? { event: "waiting", receipt, tasks, since } : [];
    }
    const tasks = all
      .filter(([name, task]) => !isSettled(task) && !isAtWork(task) && !awaitsProfile(receipt, name))
      .filter(([name, task]) => isOverdue(task.queued_at) && !isInLine(name, task));
    const [since] = tasks.map(([, task]) => task.queued_at).sort();
    return since ? { event: "waiting", receipt, tasks, since } : [];
  };
  return receipts.flatMap(withHeldBack).flatMap(troubleOf);
}

function isAtWork({ lease }: Task): boolean {
  return lease !== undefined && !hasExpired(lease);
}

/** For each queue that moves: the earliest time at which a task was queued that it has lately worked on. */
function backlogsReached(receipts: Receipt[], isLongAgo: (time: string) => boolean): Map<string, number> {
  const reached = new Map<string, number>();
  for (const [name, task] of receipts.flatMap((receipt) => Object.entries(tasksOf(receipt)))) {
    if (!isAtWork(task) && (!task.ended_at || isLongAgo(task.ended_at))) continue;
    reached.set(name, Math.min(reached.get(name) ?? Number.POSITIVE_INFINITY, Date.parse(task.queued_at)));
  }
  return reached;
}
