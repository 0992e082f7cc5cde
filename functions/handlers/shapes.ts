import "../pipelines/index.ts";
import { shapesStep } from "../pipelines/taxi/zones/shapes.ts";
import { stepHandler } from "../runtime/step.ts";

export const handler = stepHandler(shapesStep);
