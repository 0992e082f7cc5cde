import { z } from "zod";
import { parseDatabaseUrl, URL_FORM } from "./database-url.ts";
import { json } from "./kinds.ts";
import { defineSettings } from "./settings.ts";

/** They go where `DATABASE_URL` goes. */
export const databaseSettings = defineSettings({
  DROPOFF_DATABASE_SCHEMA: z
    .string()
    .refine((name) => Buffer.byteLength(name) <= 63, "expected a name of at most 63 bytes")
    .refine(
      (name) => !/^(pg_|\$user$|information_schema$)/.test(name),
      "PostgreSQL keeps that name for itself",
    )
    .optional(),
  DROPOFF_DATABASE_CA: z
    .string()
    .includes("-----BEGIN CERTIFICATE-----", "expected the text of a PEM file, not its path")
    .optional(),
});

/** As `DROPOFF_POSTGRES_BIN`, it chooses the build that comes with dropoff, whatever is installed. */
export const NPM_POSTGRES = "npm";

/** Where the services are. The local stack and the deployment fill in what the user leaves out. */
export const serviceSettings = defineSettings({
  DROPOFF_HOME: z.string().default(".dropoff"),
  DROPOFF_POSTGRES_BIN: z.string().optional(),
  DROPOFF_CONFIG: z.string().optional(),
  DROPOFF_STAGE: z
    .string()
    .regex(/^[a-z0-9-]+$/i, "expected letters, digits and hyphens")
    .optional(),
  DROPOFF_BUCKET: z.string().optional(),
  AWS_ENDPOINT_URL: z.url({ protocol: /^https?$/ }).optional(),
  DATABASE_URL: z.string().refine(parseDatabaseUrl, URL_FORM).optional(),
  ...databaseSettings.shape,
  DROPOFF_GLUE_DATABASE: z
    .string()
    .regex(/^[a-z0-9_]{1,255}$/, "expected lower-case letters, digits and underscores")
    .optional(),
});

/** Derived from `stacks/`, never set by hand. */
export const wiringSettings = defineSettings({
  /** Queue name to URL. */
  DROPOFF_QUEUES: json(z.record(z.string(), z.string())).default({}),
  /** Kind of drop to the steps that take it. */
  DROPOFF_ROUTES: json(z.record(z.string(), z.array(z.string()))).default({}),
  /** A config was deployed, so a bucket without one has lost it. */
  DROPOFF_HAS_CONFIG: z.stringbool().default(false),
});
