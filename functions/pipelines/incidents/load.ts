import { readerChoices, readerSettings } from "../../formats/settings.ts";
import { checkOutputs, publishOutputs, removeOutputs } from "../../runtime/outputs.ts";
import type { Counts } from "../../runtime/receipt.ts";
import type { Step, StepInput } from "../../runtime/step.ts";
import { isStillBlocked, withDatabase } from "../../warehouse/connect.ts";
import type { Copies } from "./count.ts";
import { fileSink, outputFiles, STEP } from "./outputs.ts";
import { readIncidents } from "./read.ts";
import { removeRows, replaceRows } from "./store.ts";

export async function loadIncidents(input: StepInput): Promise<Counts> {
  const { key, file, scratch } = input;
  const files = outputFiles(scratch);
  const choices = readerChoices(input.earlierChoices);
  const firstBatch = Promise.withResolvers<void>();
  const reading = readIncidents(
    file,
    readerSettings(choices).DROPOFF_DATE_ORDER,
    () => fileSink(key, files, firstBatch.resolve),
    scratch,
  ).then(async (counts) => {
    await checkOutputs(input, files, counts);
    return counts;
  });
  // PostgreSQL takes a large file's rows while the rest are read. It commits only if the reading ends well.
  await Promise.race([firstBatch.promise, reading]);
  const storing = withDatabase((database) => replaceRows(database, key, files.copy, reading));
  // Neither may outlive the call, and a fault of the file is told before one of the database.
  await Promise.allSettled([reading, storing]);
  const counts = await reading;
  const copies = await storing;
  await publishOutputs(key, files, counts);
  return {
    ...counts,
    warnings: [...counts.warnings, ...describeCopies(copies)],
    read_with: choices,
    details: { duplicates: copies.repeated + copies.shared },
  };
}

export async function removeIncidents(key: string): Promise<void> {
  await withDatabase((database) => removeRows(database, key));
  await removeOutputs(key);
}

function* describeCopies({ repeated, shared, sharedWith }: Copies): Generator<string> {
  if (shared > 0)
    yield `Duplicate rows, counted once: ${shared} also in another file, such as ${sharedWith}.`;
  if (repeated > 0) yield `Duplicate rows, counted once: ${repeated} repeated within this file.`;
}

export const incidentsStep: Step = {
  name: STEP,
  run: loadIncidents,
  remove: removeIncidents,
  isStillBlocked,
};
