import "../pipelines/index.ts";
import { incidentsStep } from "../pipelines/incidents/load.ts";
import { stepHandler } from "../runtime/step.ts";

export const handler = stepHandler(incidentsStep);
