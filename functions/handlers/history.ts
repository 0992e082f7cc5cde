import "../pipelines/index.ts";
import { historyStep } from "../pipelines/taxi/history.ts";
import { stepHandler } from "../runtime/step.ts";

export const handler = stepHandler(historyStep);
