import "../pipelines/index.ts";
import { sweepAndReport } from "../runtime/sweep.ts";

export const handler = sweepAndReport;
