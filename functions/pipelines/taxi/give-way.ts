/**
 * On a laptop a month's steps share the cores with PostgreSQL. `load` takes longest, and leaves a core idle while its
 * keys are checked, so the month is done soonest if the other steps take only what it leaves. On Lambda each is alone.
 */
import { existsSync, readdirSync, statSync } from "node:fs";
import { getPriority, setPriority } from "node:os";
import { MIB } from "../../units.ts";

/** About a million trips. A smaller file gains too little for a step that waits behind every other program. */
const LARGE_BYTES = 16 * MIB;
/** Linux has a priority for each thread, and other systems have one for the process. */
const THREADS = "/proc/self/task";
/** That leaves a third of the usual share. With much less, other programs could hold a step up until its timeout. */
const LOWERED = Math.min(getPriority() + 5, 19);

/** Lowers this process's priority if `file` is large. That lasts, because only root may raise one. */
export function giveWayToLoad(file: string): void {
  if (statSync(file).size < LARGE_BYTES) return;
  for (const id of existsSync(THREADS) ? readdirSync(THREADS) : [process.pid]) {
    try {
      setPriority(Number(id), LOWERED);
    } catch {
      // The thread has ended, or the system does not allow it. Only time is lost.
    }
  }
}
