import { alertSettings } from "../functions/config/alerts.ts";
import { databaseSettings } from "../functions/config/services.ts";
import { pipelineSettings } from "../functions/pipelines/settings.ts";
import type { Access } from "../functions/runtime/function.ts";
import type { FunctionSpec } from "./function.ts";
import { routes, sendsTo } from "./wiring.ts";

export interface Surroundings {
  bucket: string;
  /** The URL of every queue, by name. */
  queueUrls: Record<string, string>;
  /** The user's settings, with `DATABASE_URL` and `DROPOFF_GLUE_DATABASE` where those exist. */
  env: Record<string, string | undefined>;
}

/** Settings that lead to a service, and may hold its password, go only to those who may use it. */
const GUARDED: [RegExp, keyof Access][] = [
  [/^(DROPOFF_)?DATABASE_/, "database"],
  [/^DROPOFF_GLUE_/, "glue"],
  [/^DROPOFF_KAFKA_/, "kafka"],
  [/^DROPOFF_OPEN_METEO_URL$/, "internet"],
  [/^DROPOFF_(ALERT_|STAGE$)/, "alerts"],
];

/** A function's environment variables, the same on AWS and in the local runner. */
export function environmentOf(
  spec: FunctionSpec,
  { bucket, queueUrls, env }: Surroundings,
): Record<string, string> {
  const given = [
    ...Object.keys({ ...pipelineSettings, ...databaseSettings.shape, ...alertSettings.shape }),
    "DATABASE_URL",
    "DROPOFF_GLUE_DATABASE",
    "DROPOFF_STAGE",
  ]
    .filter((name) => env[name])
    .filter((name) => GUARDED.every(([names, service]) => !names.test(name) || spec.access[service]));
  const urls = sendsTo(spec).map((queue) => [queue, queueUrls[queue]]);
  return {
    ...Object.fromEntries(given.map((name) => [name, env[name]])),
    DROPOFF_BUCKET: bucket,
    DROPOFF_QUEUES: JSON.stringify(Object.fromEntries(urls)),
    DROPOFF_ROUTES: JSON.stringify(routes),
  };
}
