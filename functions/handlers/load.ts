import "../pipelines/index.ts";
import { loadStep } from "../pipelines/taxi/load.ts";
import { stepHandler } from "../runtime/step.ts";

export const handler = stepHandler(loadStep);
