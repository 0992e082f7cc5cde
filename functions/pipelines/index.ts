/** Importing this hands the runtime its pipelines, so every entry point does. */
import { register } from "../runtime/pipeline.ts";
import { userDatasets } from "./datasets/pipeline.ts";
import { incidents } from "./incidents/pipeline.ts";
import { taxi } from "./taxi/pipeline.ts";
import { weather } from "./weather/pipeline.ts";

export const pipelines = [taxi, incidents, weather, userDatasets];

register(pipelines);
