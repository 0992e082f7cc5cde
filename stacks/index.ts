import type { FunctionSpec } from "./function.ts";
import { history } from "./history.ts";
import { incidents } from "./incidents.ts";
import { routing } from "./routing.ts";
import { taxi } from "./taxi.ts";
import { weather } from "./weather.ts";
import { zones } from "./zones.ts";

export const functions: FunctionSpec[] = [
  ...routing,
  ...taxi,
  ...history,
  ...zones,
  ...incidents,
  ...weather,
];
