import { z } from "zod";
import { list } from "../config/kinds.ts";
import { defineSettings } from "../config/settings.ts";

export const kafkaSettings = defineSettings({
  DROPOFF_KAFKA_BROKERS: list(z.string().regex(/^\S+:\d+$/, "expected host:port")).optional(),
  DROPOFF_KAFKA_TLS: z.stringbool().default(false),
  DROPOFF_KAFKA_CA: z
    .string()
    .includes("-----BEGIN CERTIFICATE-----", "expected PEM text, not a path")
    .optional(),
  DROPOFF_KAFKA_SASL: z.enum(["plain", "scram-sha-256", "scram-sha-512"]).optional(),
  DROPOFF_KAFKA_USERNAME: z.string().optional(),
  DROPOFF_KAFKA_PASSWORD: z.string().optional(),
  DROPOFF_KAFKA_JARS: z.string().optional(),
});
