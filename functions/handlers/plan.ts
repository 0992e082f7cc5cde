import "../pipelines/index.ts";
import { planFetches } from "../pipelines/taxi/fetch/plan.ts";

export const handler = planFetches;
