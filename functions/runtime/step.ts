import { join } from "node:path";
import { httpStatus } from "../aws/clients.ts";
import type { QueueHandler } from "../aws/queues.ts";
import { isDamagedObject } from "../bucket/objects.ts";
import { BadFile, Blocked, type Waiting, withFileName } from "../errors.ts";
import { refuseLfsPointer } from "../formats/bytes.ts";
import type { Choices } from "../formats/settings.ts";
import { checkCounts } from "./counts.ts";
import { dispatch } from "./dispatch.ts";
import { downloadSource } from "./download.ts";
import { dropOf, originOf } from "./drops.ts";
import type { Ending } from "./lease.ts";
import { observe } from "./observe.ts";
import { type Counts, PROFILE, publishedCounts, type Receipt, type Source, type Task } from "./receipt.ts";
import { readReceipt, updateReceipt } from "./receipt-store.ts";
import { taskHandler, type Work } from "./task.ts";

export interface StepInput {
  /** The dropped file's key. */
  key: string;
  /** A local copy of exactly that version, or a folder of its parts. Its name says nothing of its format. */
  file: string;
  /** The sheet that its metadata names. */
  sheet?: string;
  /** An empty folder, removed afterwards. */
  scratch: string;
  /** The counts of the outputs that this run replaces. */
  previous?: Counts;
  /** Those outputs were made of this very version. */
  isRerun?: boolean;
  /** What any step read this very version with before. */
  earlierChoices?: Choices;
  /** What its profile has found. */
  profile?: Task;
}

export interface StepResult extends Counts, Pick<Receipt, "columns"> {
  /** Its rows are staged for a rebuild, and the step is not done before that has switched. */
  wait?: Waiting;
}

/**
 * What a pipeline does with a dropped file. For one file (and step), calls never overlap, and the last
 * call is for the newest version. Either call may be killed at any point and will then be made again.
 */
export interface Step {
  name: string;
  /** Replaces the file's outputs. Throws `BadFile` or `Waiting`; any other error is tried again. */
  run(input: StepInput): Promise<StepResult>;
  /** Removes the file's outputs, if there are any. */
  remove(key: string): Promise<void>;
  /** For a step that may throw `Blocked`, so that it is spared reading its file while that lasts. */
  isStillBlocked?(transactions: string[]): Promise<boolean>;
}

export function stepHandler(step: Step): QueueHandler {
  return taskHandler(step.name, (receipt, scratch) => runStep(step, receipt, scratch));
}

/** For a function that several pipelines declare: their steps, by the name of the drop that each takes. */
export function sharedHandler(name: string, steps: Record<string, Step>): QueueHandler {
  return taskHandler(name, (receipt, scratch) => {
    const step = steps[dropOf(receipt.key)?.name ?? ""];
    if (!step) throw new BadFile(`${name} does not take ${receipt.key}.`);
    return runStep(step, receipt, scratch);
  });
}

/** The steps get their jobs from here. */
export function profileHandler(work: Work): QueueHandler {
  return taskHandler(PROFILE, work, async (key) => {
    const receipt = await readReceipt(key);
    if (receipt?.profile?.state === "done") await dispatch(receipt);
  });
}

/** Lends `work` the version that the receipt has. Its errors get the file's name. */
export async function withSource<Value>(
  { key, source }: Receipt,
  scratch: string,
  work: (input: StepInput) => Promise<Value>,
): Promise<Value> {
  if (!source) throw new Error(`${key} has no version to read.`);
  const file = join(scratch, "source");
  const { sheet } = await downloadVersion(key, source, file);
  try {
    if (!source.parts) await refuseLfsPointer(file);
    return await work({ key, file, sheet, scratch });
  } catch (error) {
    throw withFileName(key, error);
  }
}

async function runStep(step: Step, receipt: Receipt, scratch: string): Promise<Partial<Ending>> {
  const { key, source, steps, profile } = receipt;
  const { previous, published, blocked_by, error = "" } = steps[step.name] ?? {};
  if (blocked_by && (await step.isStillBlocked?.(blocked_by))) throw new Blocked(blocked_by, error);
  if (!source) {
    await step.remove(key);
    return {};
  }
  const isRerun = published?.etag === source.etag;
  const earlierChoices = choicesFor(source, steps);
  const { wait, columns, ...counts } = await withSource(receipt, scratch, (input) =>
    step.run({ ...input, previous, isRerun, earlierChoices, profile }),
  );
  checkCounts(counts);
  if (counts.kept === 0 && counts.rejected > 0) {
    const loss = previous?.kept ? ", and its earlier output is gone" : "";
    counts.warnings = [...counts.warnings, `${step.name} rejected every row${loss}.`];
  }
  if (isRerun && previous && counts.kept < previous.kept) {
    counts.kept_before = previous.kept;
    counts.warnings = [
      ...counts.warnings,
      `It was read again, and its kept rows fell from ${previous.kept} to ${counts.kept}.`,
    ];
  }
  // Names such as data.csv are common, and the same name needs no leave to replace.
  if (originOf(key) && previous && counts.source_rows < previous.source_rows / 2) {
    counts.warnings = [
      ...counts.warnings,
      `It has replaced a version of ${previous.source_rows} rows with only ${counts.source_rows}.`,
    ];
  }
  const report = { ...counts, published: { key, etag: source.etag } };
  if (!wait) return { ...report, columns };
  return { state: "waiting", error: wait.message, waiting_for: wait.key, staged: report, columns };
}

function choicesFor({ etag }: Source, steps: Receipt["steps"]): Choices {
  const made = Object.values(steps).filter(({ published }) => published?.etag === etag);
  return Object.assign({}, ...made.map((task) => publishedCounts(task)?.read_with));
}

async function downloadVersion(key: string, source: Source, file: string): Promise<{ sheet?: string }> {
  try {
    return await downloadSource(key, source, file);
  } catch (error) {
    // Or the next fetch would skip it as unchanged.
    if (isDamagedObject(error)) await updateReceipt(key, ({ fetch }) => void delete fetch?.published);
    if (httpStatus(error) !== 404 && httpStatus(error) !== 412) throw error;
    // The bucket is ahead of the receipt. If that brings new work, this attempt's ending is ignored.
    const { deleted } = await observe(key);
    if (deleted) throw new BadFile(`${key} was deleted before it could be read. Drop it again.`);
    throw new Error(`${key} changed while it was being read.`);
  }
}
