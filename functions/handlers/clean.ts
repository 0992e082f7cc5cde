import "../pipelines/index.ts";
import { cleanStep } from "../pipelines/taxi/clean.ts";
import { stepHandler } from "../runtime/step.ts";

export const handler = stepHandler(cleanStep);
