import "../pipelines/index.ts";
import { weatherStep } from "../pipelines/weather/step.ts";
import { stepHandler } from "../runtime/step.ts";

export const handler = stepHandler(weatherStep);
