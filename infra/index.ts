import { functions } from "../stacks/index.ts";
import { STAGE_FORMAT, type Stage, settings, stageParameter } from "../stacks/stage.ts";
import { LANDING_QUEUE, routes, watchedFolders } from "../stacks/wiring.ts";
import { createAlarms } from "./alarms.ts";
import { createBucket, notify } from "./bucket.ts";
import { createCatalog } from "./catalog.ts";
import { readConfig, storeConfig } from "./config.ts";
import { createDatabase } from "./database.ts";
import { createFunction } from "./functions.ts";
import { createKafka } from "./kafka.ts";
import { createQueues, urlsOf } from "./queues.ts";
import { createTrigger } from "./triggers.ts";

/** Builds all that `stacks/` declares. Returns what `sst deploy` prints. */
export function deploy(): Record<string, $util.Input<string> | undefined> {
  const chosen = settings();
  const declared = readConfig(chosen);
  const bucket = createBucket("Data");
  const config = declared ? storeConfig(bucket, declared) : undefined;
  const queues = createQueues();
  const catalog = createCatalog();
  const database = createDatabase(chosen);
  const kafka = createKafka(chosen);
  const services = { bucket, queues, catalog, database, kafka, config };

  const specs = functions.filter(({ access }) => !access.kafka || kafka);
  const functionNames: Record<string, $util.Output<string>> = {};
  for (const spec of specs) {
    const lambda = createFunction(spec, services);
    createTrigger(spec, lambda, services, chosen);
    functionNames[spec.name] = lambda.name;
  }
  notify(bucket, watchedFolders, queues[LANDING_QUEUE]);
  createAlarms(specs, functionNames, services, chosen.DROPOFF_ALARM_EMAIL);

  const stage: $util.Output<Stage> = $output({
    format: STAGE_FORMAT,
    bucket: bucket.name,
    queueUrls: urlsOf(queues),
    functionNames,
    routes,
    glueDatabase: catalog.name,
    skippedRules: chosen.DROPOFF_SKIP_RULES.join(),
  });
  new aws.ssm.Parameter("Stage", {
    name: stageParameter($app.stage),
    type: "String",
    // Free up to 4 KB, and does not fail beyond.
    tier: "Intelligent-Tiering",
    value: $jsonStringify(stage),
  });
  return { bucket: bucket.name, glueDatabase: catalog.name, databaseHost: database.host };
}
