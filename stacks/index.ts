import { pipelines } from "../functions/pipelines/index.ts";
import type { FunctionSpec } from "./function.ts";
import { routing } from "./routing.ts";

export const functions: FunctionSpec[] = [routing, ...pipelines.map((pipeline) => pipeline.functions)]
  .flat()
  .map((declared) => ({ ...declared, module: `functions/handlers/${declared.name}` }));
