import { refuseToDeploy } from "../stacks/deployable.ts";
import { idleInDeployment } from "../stacks/idle-settings.ts";
import { functions } from "../stacks/index.ts";
import { withinQuotas } from "../stacks/quotas.ts";
import { releaseAt } from "../stacks/release.ts";
import { STAGE_FORMAT, settings } from "../stacks/stage.ts";
import { LANDING_QUEUE, routes } from "../stacks/wiring.ts";
import { createAlarms } from "./alarms.ts";
import { createBucket } from "./bucket.ts";
import { createCatalog } from "./catalog.ts";
import { readConfig, storeConfig } from "./config.ts";
import { createDatabase, ownDatabaseUrl } from "./database.ts";
import { createFunction } from "./functions.ts";
import { checkedBucket, refuseToReplace } from "./guards.ts";
import { createKafka } from "./kafka.ts";
import { defaultGroup } from "./kafka-group.ts";
import { useNaming } from "./names.ts";
import { notify, notifyBeside } from "./notifications.ts";
import { checkOptions, type Deployment, type Options } from "./options.ts";
import { ownFolder } from "./package.ts";
import { createQueues, urlsOf } from "./queues.ts";
import { readStages, recordStage } from "./stage.ts";
import { createTrigger } from "./triggers.ts";

export type { Deployment, Options };

/** Builds all that `stacks/` declares. Call it in the `run` of an sst.config.ts. */
export async function dropoff(options: Options = {}): Promise<Deployment> {
  checkOptions(options);
  const { prefix = "Dropoff", stageName = $app.stage, notifications = [] } = options;
  useNaming({ prefix, stageName });
  const chosen = settings();
  refuseToDeploy(chosen);
  for (const warning of idleInDeployment(process.env, Boolean(ownDatabaseUrl())))
    console.warn(`Warning: ${warning}`);
  const declared = readConfig(chosen);
  const records = await readStages();
  const { deployed } = records;
  const choices = { prefix, hasOwnBucket: Boolean(options.bucket), hasOwnVpc: Boolean(options.vpc) };
  refuseToReplace(records, choices, chosen);
  const kafkaGroup = await defaultGroup(deployed);

  const component = options.bucket ?? createBucket("Data");
  const bucket = options.bucket ? checkedBucket(component, records) : component;
  const config = declared ? storeConfig(bucket, declared) : undefined;
  const queues = createQueues();
  const catalog = createCatalog();
  const database = createDatabase(chosen, options, deployed);
  const kafka = createKafka(chosen, kafkaGroup);
  const services = { bucket, queues, catalog, database, kafka, config };

  const quotas = chosen.DROPOFF_LAMBDA_QUOTAS;
  const specs = functions
    .filter(({ access }) => !access.kafka || kafka)
    .map((spec) => withinQuotas(spec, quotas));
  const lambdas: Deployment["functions"] = {};
  for (const spec of specs) {
    lambdas[spec.name] = createFunction(spec, services);
    createTrigger(spec, lambdas[spec.name], services, chosen);
  }
  const functionNames = Object.fromEntries(specs.map(({ name }) => [name, lambdas[name].name]));
  const alarms = createAlarms(specs, functionNames, services, chosen.DROPOFF_ALARM_EMAIL);

  const landing = queues[LANDING_QUEUE];
  if (!options.bucket) notify(bucket, landing);
  const notificationIds =
    options.bucket &&
    notifyBeside(
      { component, checked: bucket, theirs: notifications, written: deployed?.notificationIds },
      landing,
    );

  recordStage(
    $output({
      format: STAGE_FORMAT,
      bucket: bucket.name,
      queueUrls: urlsOf(queues),
      functionNames,
      routes,
      glueDatabase: catalog.name,
      skippedRules: chosen.DROPOFF_SKIP_RULES.join(),
      postsAlerts: Boolean(chosen.DROPOFF_ALERT_URL),
      release: releaseAt(ownFolder()),
      app: $app.name,
      appStage: $app.stage,
      ...choices,
      ...database.record,
      notificationIds,
      notifies: notifications !== false,
      quotas,
      kafkaFailures: kafka?.failures.name,
      kafkaGroup,
    }),
  );
  return {
    bucket: component,
    queues,
    functions: lambdas,
    database: database.server,
    vpc: database.vpc,
    alarms,
    outputs: { bucket: bucket.name, glueDatabase: catalog.name, databaseHost: database.server?.host },
  };
}
