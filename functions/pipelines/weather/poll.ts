import pRetry from "p-retry";
import { logger } from "../../aws/observability.ts";
import { readObject, writeObjectIf } from "../../bucket/objects.ts";
import { Refused, UsageError } from "../../errors.ts";
import { WEATHER } from "./keys.ts";
import { currentWeather } from "./open-meteo.ts";
import { weatherSettings } from "./settings.ts";

/**
 * Adds the weather at the configured places to the day's file in the drop folder. It does not go by way
 * of Kafka, because a function that reaches private brokers cannot reach the internet.
 */
export async function poll(): Promise<{ key: string; added: number }> {
  const places = weatherSettings().DROPOFF_WEATHER_PLACES;
  if (!places) throw new UsageError('Set DROPOFF_WEATHER_PLACES, such as "48.86,2.35;43.3,5.37".');
  const readings = await pRetry(() => currentWeather(places), {
    retries: 2,
    shouldRetry: ({ error }) => !(error instanceof Refused),
  });
  const key = `${WEATHER}open-meteo-${new Date().toISOString().slice(0, 10)}.jsonl`;
  const added = await pRetry(() => addLines(key, readings), { retries: 3, minTimeout: 100 });
  logger.info("polled", { key, places: places.length, added });
  return { key, added };
}

async function addLines(key: string, lines: string[]): Promise<number> {
  const stored = await readObject(key);
  const known = stored?.body.toString().split("\n").filter(Boolean) ?? [];
  const fresh = [...new Set(lines).difference(new Set(known))];
  if (fresh.length === 0) return 0;
  const body = Buffer.from(`${[...known, ...fresh].join("\n")}\n`);
  if (await writeObjectIf(key, body, stored?.etag)) return fresh.length;
  throw new Error(`${key} changed while readings were being added to it.`);
}
