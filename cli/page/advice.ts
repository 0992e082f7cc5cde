import { posix } from "node:path";
import { literal } from "../../functions/duckdb/quote.ts";
import { folderOf, PARTS, parseDatasetKey } from "../../functions/pipelines/datasets/keys.ts";
import { rejectedView, viewPrefix } from "../../functions/pipelines/names.ts";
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
import { printable } from "../output.ts";
import { shellWord } from "../shell.ts";
import type { DatasetSummary, FileDetail, Problem } from "./api.ts";

type Remedy = Pick<Problem, "advice" | "command" | "otherwise">;

const MEND = "Mend the file, and drop it again:";

/** Failures that are no fault of the file. A receipt tells them apart only by how they begin, which no file decides. */
const NOT_THE_FILE: [RegExp, string][] = [
  [/^There is no dataset |^It was not profiled /, "Try again:"],
  [/^The rule .+ fails on a row /, "Mend the rule, and try again:"],
  [/^With this file's columns the table /, "Change the config, and try again:"],
  [/^The table \S+ (must be built anew|was not made by dropoff)/, "Once that is out of the way, try again:"],
  [/^PostgreSQL has a table or view /, "Once that is out of the way, try again:"],
  [/^PostgreSQL refused it: /, "Once the cause is gone, try again:"],
];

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
    const command = `remove ${wordFor(key, "KEY")}`;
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

function remedyFor(key: string, step: string, { waiting_for, gave_up, staged, error }: Task): Remedy {
  const dataset = parseDatasetKey(key);
  if (dataset && staged) {
    const advice = "This file is ready, and goes on by itself. To read those that still hold the table up:";
    return { advice, command: datasetCommands(dataset).redo };
  }
  if (waiting_for) {
    const awaited = waiting_for === ZONE_INDEX_KEY ? ZONE_SHAPES_KEY : waiting_for;
    return { advice: "Drop the file that it waits for:", command: `run ${posix.basename(awaited)}` };
  }
  const retry = withKey("retry", key);
  if (step === FETCH || gave_up) return { advice: "Once the cause is gone, try again:", command: retry };
  const [, advice] = NOT_THE_FILE.find(([start]) => start.test(causeOf(key, error) ?? "")) ?? [];
  if (advice) return { advice, command: retry };
  // Any other step that failed with attempts to spare has found the fault in the file.
  if (!dataset) return { advice: MEND, command: `run ${localName(originOf(key) ?? key)}` };
  const otherwise = {
    advice: "Or, if the declaration is at fault, mend that and try again:",
    command: retry,
  };
  return { ...dropAgain(key, dataset), otherwise };
}

/** `run` names a file by its last part alone. Under another key it would add its rows, and replace nothing. */
function dropAgain(key: string, dataset: string): Remedy {
  const name = key.slice(folderOf(dataset).length, key.endsWith(PARTS) ? -PARTS.length : undefined);
  const isReached = name === name.normalize("NFC") && !name.includes("/");
  if (isReached)
    return { advice: MEND, command: `run ${localName(name)} --into ${wordFor(dataset, "NAME")}` };
  return { advice: "Mend the file, and put it under the same key. For any S3 client:", command: "env" };
}

export function outdatedAdvice({ key, deleted }: Receipt, steps: string[]): FileDetail["outdated"] {
  if (steps.length === 0) return undefined;
  const cause = `It was read under ${parseDatasetKey(key) ? "another declaration" : "other rules"} than the config has now.`;
  if (!deleted) return { steps, cause, advice: "Redo it:", command: withKey("retry --outdated", key) };
  const command = `run ${localName(originOf(key) ?? key)}`;
  return { steps, cause, advice: "Its file was deleted, so drop it again:", command };
}

export function datasetCommands(name: string): DatasetSummary["commands"] {
  return {
    run: `run FILE --into ${wordFor(name, "NAME")}`,
    redo: withKey("retry --outdated", name),
    rejected: lakeCommand(`FROM ${rejectedView(name)}`),
    schema: `schema ${wordFor(name, "NAME")}`,
    // As a folder, because one that was never declared may be named like an option or a month.
    remove: `remove ${wordFor(folderOf(name), "FOLDER")}`,
  };
}

export function rejectedCommand(key: string): string | undefined {
  if (!canBePasted(key)) return undefined;
  const dataset = parseDatasetKey(key);
  const view = dataset ? rejectedView(dataset) : `${viewPrefix(parseMonthKey(key)?.dataset)}rejected`;
  return lakeCommand(`FROM ${view} WHERE source_key = ${literal(key)}`);
}

function lakeCommand(query: string): string {
  // Double quotes read better around SQL, but a shell acts on some characters within them.
  return `sql --lake ${/["$`\\!]/.test(query) ? shellWord(query) : `"${query}"`}`;
}

function withKey(command: string, key: string): string {
  return canBePasted(key) ? `${command} ${shellWord(key)}` : command;
}

function localName(key: string): string {
  return wordFor(posix.basename(key).replace(/^-/, "./-"), "FILE");
}

function wordFor(text: string, placeholder: string): string {
  return canBePasted(text) ? shellWord(text) : placeholder;
}

/** A terminal obeys control characters, even between quotes. */
function canBePasted(text: string): boolean {
  return printable(text) === text;
}
