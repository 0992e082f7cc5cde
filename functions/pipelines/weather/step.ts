import { checkOutputs, outputPaths, publishOutputs, removeOutputs } from "../../runtime/outputs.ts";
import type { Counts } from "../../runtime/receipt.ts";
import type { Step, StepInput } from "../../runtime/step.ts";
import { STEP, writeOutputs } from "./outputs.ts";

async function run(input: StepInput): Promise<Counts> {
  const files = outputPaths(input.scratch);
  const counts = await writeOutputs(input, files);
  await checkOutputs(input, files, counts);
  await publishOutputs(input.key, files, counts);
  return counts;
}

export const weatherStep: Step = { name: STEP, run, remove: removeOutputs };
