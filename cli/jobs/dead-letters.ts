/** A dead letter only points at a file. Once that file's work is done, it does nothing but keep an alarm ringing. */
import { isNewerJob } from "../../functions/aws/queues.ts";
import { wiringSettings } from "../../functions/config/services.ts";
import { dropOf, isDropped, slotOf } from "../../functions/runtime/drops.ts";
import { tasksOf } from "../../functions/runtime/receipt.ts";
import { isBehind, listSlots, type Slot } from "../../functions/runtime/slots.ts";
import { LANDING_QUEUE, queues } from "../../stacks/wiring.ts";
import { count, note, printable } from "../output.ts";
import type { Stack } from "../stack.ts";
import { keysOfMessage } from "./events.ts";
import { type Letter, withLetters } from "./held-letters.ts";

const LONGEST_QUOTE = 500;

const WHY_IT_STAYS = {
  open: "of work that is not done",
  other: "of other files",
  nameless: "naming no file, which a plain `dropoff retry` drops",
  newer: "from a newer dropoff, which this one cannot read",
  done: "that the queue did not delete",
};

type Verdict = keyof typeof WHY_IT_STAYS;

export interface Retried {
  /** The keys and datasets that the user named. With none, all files are meant. */
  names: string[];
  /** The keys that were worked on, which may be more. */
  queued: string[];
  outdated?: boolean;
}

/** Call it once the work has ended. It says what it cleared, and what stays. */
export async function clearDeadLetters(retried: Retried, stack: Stack): Promise<void> {
  // A stage of an earlier release has fewer queues.
  const present = queues
    .map(({ deadLetterName }) => deadLetterName)
    .filter((name) => name in wiringSettings().DROPOFF_QUEUES);
  await withLetters(present, stack, async ({ letters, isAll, remove }) => {
    // Listed after the letters were read, so that none is newer than what it is judged by.
    const judge = judgeBy(retried, letters.length > 0 ? await listSlots() : []);
    const { done = [], nameless = [] } = Object.groupBy(letters, judge);
    const dropped = retried.names.length === 0 && !retried.outdated ? nameless : [];
    for (const { queue, body } of dropped) {
      const quote = body.length > LONGEST_QUOTE ? `${body.slice(0, LONGEST_QUOTE)}…` : body;
      note(printable(`Dropping a letter of ${queue} that names no file: ${quote}`));
    }
    const cleared = new Set(await remove([...done, ...dropped]));
    const staying = letters.filter((letter) => !cleared.has(letter));
    if (letters.length > 0) note(summary(cleared.size, staying.map(judge)));
    if (!isAll) note("There may be more dead letters than could be read just now. Retry again later.");
  });
}

function judgeBy({ names, queued }: Retried, slots: Slot[]): (letter: Letter) => Verdict {
  const bySlot = new Map(slots.map((slot) => [slotOf(slot.receipt.key), slot]));
  const meant = new Set([...names, ...queued].map(slotOf));
  const isMeant = (key: string): boolean =>
    meant.has(slotOf(key)) || names.some((name) => name === dropOf(key)?.datasetOf?.(key));
  return ({ queue, body }) => {
    const { name = "" } = queues.find(({ deadLetterName }) => deadLetterName === queue) ?? {};
    if (isNewerJob(body)) return "newer";
    const keys = keysOfMessage(name, body);
    if (keys.length === 0) return "nameless";
    if (names.length > 0 && !keys.some(isMeant)) return "other";
    return keys.filter(isDropped).some((key) => isOpen(name, bySlot.get(slotOf(key)))) ? "open" : "done";
  };
}

/** An event stands for all of a file's work, and a job for one task. With no slot, there is neither file nor receipt. */
function isOpen(queue: string, slot: Slot | undefined): boolean {
  if (!slot) return false;
  if (slot.receipt.damaged || isBehind(slot)) return true;
  const work = queue === LANDING_QUEUE ? slot.receipt : tasksOf(slot.receipt)[queue];
  return work !== undefined && work.state !== "done";
}

function summary(cleared: number, staying: Verdict[]): string {
  const reasons = Object.entries(WHY_IT_STAYS).flatMap(([verdict, why]) => {
    const { length } = staying.filter((each) => each === verdict);
    return length > 0 ? `${count(length)} ${why}` : [];
  });
  const why = reasons.length > 0 ? ` (${reasons.join("; ")})` : "";
  return `Dead letters: ${count(cleared)} cleared, ${count(staying.length)} left${why}.`;
}
