import { environmentOf } from "../stacks/environment.ts";
import type { FunctionSpec } from "../stacks/function.ts";
import { type Grant, grantsOf } from "../stacks/permissions.ts";
import { CONFIG_KEY } from "../stacks/stage.ts";
import { withDuckdb } from "./duckdb.ts";
import { componentName, serviceName, stageName } from "./names.ts";
import { handlerOf } from "./package.ts";
import { urlsOf } from "./queues.ts";
import type { Services } from "./services.ts";

/** Lambda allows 4,096 bytes of environment, and SST adds up to 200 of its own. */
const MOST_ENVIRONMENT_BYTES = 3896;

export function createFunction(spec: FunctionSpec, services: Services): sst.aws.Function {
  const { database, kafka } = services;
  const grants = grantsOf(spec).map((grant) => ({
    actions: grant.actions,
    resources: arnsOf(grant, services),
  }));
  const polling = spec.trigger.type === "kafka" ? kafka?.permissions : undefined;
  return new sst.aws.Function(componentName(spec.name), {
    handler: handlerOf(spec),
    runtime: "nodejs24.x",
    // ARM costs a fifth less, but this is the build of DuckDB that the tests run.
    architecture: "x86_64",
    memory: `${spec.memoryMb} MB`,
    storage: `${spec.tmpMb ?? 512} MB`,
    timeout: `${spec.timeoutSeconds} seconds`,
    ...(spec.duckdb && withDuckdb),
    logging: { format: "json", retention: "1 month" },
    environment: environment(spec, services),
    permissions: [...grants, ...(polling ?? [])],
    vpc: (spec.access.database && database.network) || (spec.access.kafka && kafka?.network),
    // `sst dev` would run it on a laptop, which cannot reach the database. `dropoff up` is for that.
    dev: false,
  });
}

function arnsOf(
  { on, names }: Grant,
  { bucket, queues, catalog }: Services,
): $util.Input<$util.Input<string>[]> {
  switch (on) {
    case "bucket":
      return [bucket.arn];
    case "objects":
      return names.map((prefix) => $interpolate`${bucket.arn}/${prefix}*`);
    case "queues":
      return names.map((name) => queues[name].arn);
    case "catalog":
      return catalog.arns;
  }
}

function environment(spec: FunctionSpec, services: Services): $util.Output<Record<string, string>> {
  const { bucket, queues, catalog, database, kafka, config } = services;
  const provided = {
    // Waited for only where it is used: Aurora takes ten minutes to come up.
    DATABASE_URL: spec.access.database && database.url,
    DROPOFF_GLUE_DATABASE: catalog.name,
    DROPOFF_STAGE: stageName(),
    DROPOFF_ALERT_URL:
      spec.access.alerts && process.env.DROPOFF_ALERT_URL && $util.secret(process.env.DROPOFF_ALERT_URL),
    DROPOFF_KAFKA_PASSWORD: kafka?.password,
    ...(spec.access.kafka && { DROPOFF_WEATHER_GROUP: kafka?.group }),
  };
  return $output({
    bucket: bucket.name,
    queueUrls: urlsOf(queues),
    env: provided,
    config: config?.etag,
  }).apply((known) =>
    fitting(spec, {
      ...environmentOf(spec, { ...known, env: { ...process.env, ...known.env } }),
      ...(config && spec.access.read?.includes(CONFIG_KEY) && { DROPOFF_HAS_CONFIG: "true" }),
      POWERTOOLS_SERVICE_NAME: serviceName(),
      // Amazon's authorities, which sign Aurora's certificate and which Node does not trust by itself.
      ...(spec.access.database && { NODE_EXTRA_CA_CERTS: "/var/runtime/ca-cert.pem" }),
    }),
  );
}

function fitting(spec: FunctionSpec, variables: Record<string, string>): Record<string, string> {
  const bytes = Buffer.byteLength(JSON.stringify(variables));
  if (bytes <= MOST_ENVIRONMENT_BYTES) return variables;
  const [[longest]] = Object.entries(variables).sort(([, a], [, b]) => b.length - a.length);
  throw new Error(
    `The settings of ${spec.name} take ${bytes} bytes, and Lambda has room for ${MOST_ENVIRONMENT_BYTES}. Shorten ${longest}.`,
  );
}
