import { posix } from "node:path";
import { literal } from "../../functions/duckdb/quote.ts";
import { parseMonthKey } from "../../functions/pipelines/taxi/datasets/months.ts";
import { ZONE_INDEX_KEY, ZONE_SHAPES_KEY } from "../../functions/pipelines/taxi/zones/keys.ts";
import { originOf } from "../../functions/runtime/drops.ts";
import {
  FETCH,
  isSettled,
  type Receipt,
  type Task,
  tasksOf,
  waitOf,
} from "../../functions/runtime/receipt.ts";
import { viewPrefix } from "../lake/names.ts";
import { printable } from "../output.ts";
import { shellWord } from "../shell.ts";
import type { Problem } from "./api.ts";

type Remedy = Pick<Problem, "advice" | "command">;

/** The words that started this command, so that a copied one finds the same program and the same home. */
export function launcherOf({ DROPOFF_HOME, npm_command }: NodeJS.ProcessEnv): string {
  const program = npm_command ? "npx dropoff" : "dropoff";
  return DROPOFF_HOME ? `DROPOFF_HOME=${shellWord(DROPOFF_HOME)} ${program}` : program;
}

/** Each cause once, with the steps that it stopped and the command that mends it. */
export function problemsOf(receipt: Receipt): Problem[] {
  const { key, refused, damaged } = receipt;
  if (damaged)
    return [{ state: "failed", steps: [], cause: damaged, advice: "Rebuild it:", command: "retry" }];
  if (refused && Object.keys(receipt.steps).length === 0) {
    const advice = "Drop it again as that says, or delete it from the bucket:";
    const command = `remove ${canBePasted(key) ? shellWord(key) : "KEY"}`;
    return [{ state: "failed", steps: [], cause: refused, advice, command }];
  }
  const wait = waitOf(receipt);
  if (wait) {
    const advice = "Let its writer finish. Or, if you have the whole folder, drop it:";
    return [{ state: "waiting", steps: [], cause: wait, advice, command: "run FOLDER" }];
  }
  const problems = new Map<string, Problem>();
  for (const [name, task] of Object.entries(tasksOf(receipt))) {
    const cause = causeOf(key, task.error);
    if (!cause || !isSettled(task)) continue;
    const steps = [...(problems.get(cause)?.steps ?? []), name];
    problems.set(cause, { state: task.state, steps, cause, ...remedyFor(key, name, task) });
  }
  return [...problems.values()];
}

/** Without the file's name in front, which the page shows beside it. */
export function causeOf(key: string, error: string | undefined): string | undefined {
  return error?.startsWith(`${key}: `) ? error.slice(key.length + 2) : error;
}

function remedyFor(key: string, step: string, { waiting_for, gave_up }: Task): Remedy {
  if (waiting_for) {
    const awaited = waiting_for === ZONE_INDEX_KEY ? ZONE_SHAPES_KEY : waiting_for;
    return { advice: "Drop the file that it waits for:", command: `run ${posix.basename(awaited)}` };
  }
  // A step that failed with attempts to spare has found the fault in the file.
  if (step === FETCH || gave_up) {
    const command = canBePasted(key) ? `retry ${shellWord(key)}` : "retry";
    return { advice: "Once the cause is gone, try again:", command };
  }
  const file = canBePasted(key)
    ? shellWord(posix.basename(originOf(key) ?? key).replace(/^-/, "./-"))
    : "FILE";
  return { advice: "Mend the file, and drop it again:", command: `run ${file}` };
}

export function rejectedCommand(key: string): string | undefined {
  if (!canBePasted(key)) return undefined;
  const query = `FROM ${viewPrefix(parseMonthKey(key)?.dataset)}rejected WHERE source_key = ${literal(key)}`;
  // Double quotes read better around SQL, but a shell acts on some characters within them.
  return `sql --lake ${/["$`\\!]/.test(query) ? shellWord(query) : `"${query}"`}`;
}

/** A terminal obeys control characters, even between quotes. */
function canBePasted(text: string): boolean {
  return printable(text) === text;
}
