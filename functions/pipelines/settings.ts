import { z } from "zod";
import { deploymentSettings } from "../config/deployment.ts";
import { json } from "../config/kinds.ts";
import { UsageError } from "../errors.ts";
import { incidentSettings } from "./incidents/settings.ts";
import { taxiSettings } from "./taxi/settings.ts";
import { weatherSettings } from "./weather/settings.ts";

/** What users choose about the pipelines. Every function is given these, locally and on AWS. */
export const pipelineSettings = { ...taxiSettings, ...incidentSettings, ...weatherSettings };

/** Where the services are. The local stack and the deployment fill in what the user leaves out. */
const serviceSettings = {
  DROPOFF_HOME: z.string().default(".dropoff"),
  DROPOFF_STAGE: z
    .string()
    .regex(/^[a-z0-9-]+$/i, "expected letters, digits and hyphens")
    .optional(),
  DROPOFF_BUCKET: z.string().optional(),
  AWS_ENDPOINT_URL: z.url({ protocol: /^https?$/ }).optional(),
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, "expected postgres://user:password@host:port/database")
    .optional(),
  DROPOFF_GLUE_DATABASE: z
    .string()
    .regex(/^[a-z0-9_]{1,255}$/, "expected lower-case letters, digits and underscores")
    .optional(),
};

/** Derived from `stacks/`, never set by hand. */
const wiringSettings = {
  /** Queue name to URL. */
  DROPOFF_QUEUES: json(z.record(z.string(), z.string())).default({}),
  /** Kind of drop to the steps that take it. */
  DROPOFF_ROUTES: json(z.record(z.string(), z.array(z.string()))).default({}),
};

export const userSettings = { ...serviceSettings, ...pipelineSettings, ...deploymentSettings };

const schema = z.object({ ...userSettings, ...wiringSettings });

export type Settings = z.infer<typeof schema>;

/** Reads and checks the environment. An empty variable counts as unset. */
export function settings(env: NodeJS.ProcessEnv = process.env): Settings {
  const given = Object.keys(schema.shape).map((name) => [name, env[name] || undefined]);
  const result = schema.safeParse(Object.fromEntries(given));
  if (result.success) return result.data;
  // The value is left out, because it may be a secret.
  const faults = result.error.issues.map((issue) => `${String(issue.path[0])}: ${issue.message}`);
  throw new UsageError(`Wrong setting. ${faults.join("; ")}`);
}
