import "../pipelines/index.ts";
import { historyStep as dataset } from "../pipelines/datasets/history.ts";
import { historyStep as month } from "../pipelines/taxi/history.ts";
import { sharedHandler } from "../runtime/step.ts";

export const handler = sharedHandler("history", { month, dataset });
