/** What a dataset's three steps have in common. */
import { isDeepStrictEqual } from "node:util";
import { deleteObject } from "../../bucket/objects.ts";
import { BadFile, Waiting } from "../../errors.ts";
import { readerChoices } from "../../formats/settings.ts";
import { declarationIn } from "../../runtime/config.ts";
import { readConfig } from "../../runtime/config-store.ts";
import { checkCounts } from "../../runtime/counts.ts";
import { announceSwitch, switchKey } from "../../runtime/rebuild.ts";
import type { Counts } from "../../runtime/receipt.ts";
import type { Step, StepInput, StepResult } from "../../runtime/step.ts";
import { type Judged, judgeRows } from "./judge.ts";
import { DATASET_NAME, datasetOf, folderOf, NAME_RULE, rejectedKey } from "./keys.ts";
import { type DatasetFile, withFile } from "./read.ts";
import { type Shape, widen } from "./shape.ts";

export interface Job extends DatasetFile, Judged, StepInput {
  dataset: string;
  /** Throws if the config has changed since the file was read. Call it before a rebuild is begun. */
  checkDeclaration(): Promise<void>;
}

/** Where a table's rebuild stands. Each is the id of one. */
export interface Progress {
  /** The rows are staged for it. */
  awaits?: string;
  /** It made the table that readers see. */
  rebuilt?: string;
}

export type Written = Progress & Partial<Pick<Counts, "fingerprint" | "details" | "warnings">>;

/** Where a step keeps the kept rows. */
interface Store {
  replace(job: Job): Promise<Written>;
  /** That may complete a rebuild, which switches only if its shape is still wanted. */
  remove(key: string, isWanted: (shape: Shape) => boolean): Promise<Progress>;
}

export function datasetStep(name: string, store: Store): Step {
  const announce = async (key: string, { rebuilt }: Progress): Promise<void> => {
    if (rebuilt) await announceSwitch(switchKey(folderOf(datasetOf(key)), name, rebuilt));
  };
  const run = async (input: StepInput): Promise<StepResult> => {
    const job = await declared(datasetOf(input.key));
    const { dataset, declaration } = job;
    const choices = readerChoices(input.earlierChoices);
    return withFile(input, declaration, choices ?? {}, async (file) => {
      const judged = await judgeRows(file, input, name);
      checkCounts(judged.counts);
      const {
        awaits,
        rebuilt,
        warnings = [],
        ...written
      } = await store.replace({ ...input, ...file, ...judged, ...job });
      await judged.publishRejected(rejectedKey(input.key, name));
      await announce(input.key, { rebuilt });
      return {
        ...judged.counts,
        ...written,
        warnings: [...judged.counts.warnings, ...warnings],
        declaration,
        read_with: choices,
        columns: file.matches.map(({ source, column: { name, type } }) => ({
          header: source.name,
          name,
          type,
        })),
        wait: awaits ? waitForSwitch(dataset, name, awaits) : undefined,
      };
    });
  };
  const remove = async (key: string): Promise<void> => {
    const declaration = declarationIn(await readConfig(), datasetOf(key));
    const isWanted = (shape: Shape): boolean => !!declaration && !!widen(shape, declaration, []);
    await announce(key, await store.remove(key, isWanted));
    await deleteObject(rejectedKey(key, name));
  };
  return { name, run, remove };
}

async function declared(dataset: string): Promise<Pick<Job, "dataset" | "declaration" | "checkDeclaration">> {
  const declaration = declarationIn(await readConfig(), dataset);
  if (!declaration) {
    const advice = DATASET_NAME.test(dataset)
      ? "Declare it in dropoff.config.ts, and run `dropoff retry`"
      : `Move the file to a folder that has ${NAME_RULE}`;
    throw new BadFile(`There is no dataset ${JSON.stringify(dataset)}. ${advice}.`);
  }
  const checkDeclaration = async (): Promise<void> => {
    if (isDeepStrictEqual(declaration, declarationIn(await readConfig(), dataset))) return;
    throw new Error("The config changed while the file was being read.");
  };
  return { dataset, declaration, checkDeclaration };
}

function waitForSwitch(dataset: string, step: string, rebuild: string): Waiting {
  return new Waiting(
    switchKey(folderOf(dataset), step, rebuild),
    `${dataset} is being rebuilt for its changed declaration, and its old table stays until every file is read again. ` +
      "Mend or remove any that has failed.",
  );
}
