import "../pipelines/index.ts";
import { cleanStep as dataset } from "../pipelines/datasets/clean.ts";
import { cleanStep as month } from "../pipelines/taxi/clean.ts";
import { sharedHandler } from "../runtime/step.ts";

export const handler = sharedHandler("clean", { month, dataset });
