import { incidents } from "../functions/pipelines/incidents/pipeline.ts";
import { taxi } from "../functions/pipelines/taxi/functions.ts";
import { weather } from "../functions/pipelines/weather/pipeline.ts";
import type { FunctionSpec } from "../functions/runtime/function.ts";
import { history } from "./history.ts";
import { routing } from "./routing.ts";
import { zones } from "./zones.ts";

export const functions: FunctionSpec[] = [
  ...routing,
  ...taxi,
  ...history,
  ...zones,
  ...incidents,
  ...weather,
];
