export { METRICS_NAMESPACE } from "../functions/aws/metric-names.ts";
export { type Settings, settings } from "../functions/pipelines/settings.ts";

export const STAGE_FORMAT = 1;

/** What a deployment leaves in Parameter Store, so that `dropoff --stage` can find it. It holds no secret. */
export interface Stage {
  format: number;
  bucket: string;
  /** By the names in `stacks/`, dead-letter queues included. */
  queueUrls: Record<string, string>;
  /** Lambda's name for each function. */
  functionNames: Record<string, string>;
  routes: Record<string, string[]>;
  glueDatabase: string;
}

export function stageParameter(stage: string): string {
  return `/dropoff/${stage}/stage`;
}
