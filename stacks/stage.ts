export { METRICS_NAMESPACE } from "../functions/aws/metric-names.ts";
export { CONFIG_KEY } from "../functions/bucket/keys.ts";
export { formatDatabaseUrl, parseDatabaseUrl, URL_FORM } from "../functions/config/database-url.ts";
export { type Settings, settings } from "../functions/pipelines/settings.ts";

export const STAGE_FORMAT = 1;

/** Looked for in the working folder, unless `DROPOFF_CONFIG` names another. */
export const CONFIG_FILES = ["ts", "mts", "js", "mjs"].map((extension) => `dropoff.config.${extension}`);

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
  /** The `DROPOFF_SKIP_RULES` that it was deployed with. Earlier releases leave it out. */
  skippedRules?: string;
}

export function stageParameter(stage: string): string {
  return `/dropoff/${stage}/stage`;
}
