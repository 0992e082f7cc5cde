import "../pipelines/index.ts";
import { loadStep as dataset } from "../pipelines/datasets/load.ts";
import { loadStep as month } from "../pipelines/taxi/load.ts";
import { sharedHandler } from "../runtime/step.ts";

export const handler = sharedHandler("load", { month, dataset });
