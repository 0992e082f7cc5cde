import "../pipelines/index.ts";
import { zonesStep } from "../pipelines/taxi/zones/zones.ts";
import { stepHandler } from "../runtime/step.ts";

export const handler = stepHandler(zonesStep);
