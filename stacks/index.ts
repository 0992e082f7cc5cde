import { pipelines } from "../functions/pipelines/index.ts";
import { mergeSteps } from "../functions/runtime/function.ts";
import type { FunctionSpec } from "./function.ts";
import { routing } from "./routing.ts";

const declarations: Omit<FunctionSpec, "module">[] = [
  routing,
  ...pipelines.map((pipeline) => pipeline.functions),
].flat();

export const functions: FunctionSpec[] = [...Map.groupBy(declarations, ({ name }) => name).values()]
  .map((namesakes) => namesakes.reduce(mergeSteps))
  .map((declared) => ({ ...declared, module: `functions/handlers/${declared.name}` }));
