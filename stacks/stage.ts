import { Refused } from "../functions/errors.ts";
import type { Quotas } from "./quotas.ts";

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

  // Earlier releases leave out some or all of the rest.

  /** The `DROPOFF_SKIP_RULES` that it was deployed with. */
  skippedRules?: string;
  /** It was deployed with `DROPOFF_ALERT_URL`. */
  postsAlerts?: boolean;
  /** See `releaseAt`. */
  release?: string;
  /** SST's app and stage, and what its components' names start with. */
  app?: string;
  appStage?: string;
  prefix?: string;
  /** The bucket is the user's, not one that the deployment made. */
  hasOwnBucket?: boolean;
  /** The option `vpc` was given. */
  hasOwnVpc?: boolean;
  /** `aurora`, `own`, or the class of an RDS instance, such as `t4g.micro`. */
  databaseServer?: string;
  databaseName?: string;
  /** False if the bucket's notifications were left to the user. */
  notifies?: boolean;
  /** Those that the deployment has written, in a bucket of the user's. */
  notificationIds?: string[];
  /** The `DROPOFF_LAMBDA_QUOTAS` that it was deployed with. */
  quotas?: Quotas;
  /** With Kafka: the bucket of the batches that Lambda gave up on. */
  kafkaFailures?: string;
  /** Its consumer group while `DROPOFF_WEATHER_GROUP` is unset. Kept also while it has no Kafka. */
  kafkaGroup?: string;
}

export const STAGES_PATH = "/dropoff";

export function stageParameter(stage: string): string {
  return `${STAGES_PATH}/${stage}/stage`;
}

/** Throws `Refused`, with the mend in its second sentence. */
export function parseStage(name: string, text: string): Stage {
  let stage: Partial<Stage> | undefined;
  try {
    stage = JSON.parse(text);
  } catch {
    // Told below.
  }
  if (Number(stage?.format) > STAGE_FORMAT)
    throw new Refused(`${name} was deployed by a newer dropoff. Upgrade this one.`);
  if (stage?.bucket && stage.queueUrls && stage.functionNames && stage.glueDatabase) return stage as Stage;
  throw new Refused(
    `The record of the stage ${name} is damaged. Put back its last good value, which this lists: aws ssm get-parameter-history --name ${stageParameter(name)}`,
  );
}
