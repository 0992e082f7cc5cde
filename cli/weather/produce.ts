import { setTimeout as sleep } from "node:timers/promises";
import { describeError, Refused, UsageError } from "../../functions/errors.ts";
import { closeProducer, produce } from "../../functions/kafka/produce.ts";
import { settings } from "../../functions/pipelines/settings.ts";
import { currentWeather } from "../../functions/pipelines/weather/open-meteo.ts";
import { placeOf } from "../../functions/pipelines/weather/readings/place.ts";
import { type Place, place } from "../../functions/pipelines/weather/settings.ts";
import { interrupted, withCleanUp } from "../interrupt.ts";
import { note } from "../output.ts";
import { requireBrokers } from "./brokers.ts";
import { printLine } from "./lines.ts";

/** The free API allows 600 calls a minute. */
const SHORTEST_INTERVAL_MS = 100;

export function produceCommand(coordinates: string, intervalMs: number | undefined): Promise<void> {
  const { data: where, error } = place.safeParse(coordinates);
  if (!where) throw new UsageError(`${coordinates} is not a place: ${error.issues[0]?.message}.`);
  if (intervalMs !== undefined && intervalMs < SHORTEST_INTERVAL_MS) {
    throw new UsageError("--interval must be 0.1 seconds or more. Open-Meteo's values change every 900.");
  }
  requireBrokers();
  return withCleanUp(closeProducer, () =>
    intervalMs === undefined ? sendReading(where) : Promise.race([interrupted(), poll(where, intervalMs)]),
  );
}

async function poll(where: Place, intervalMs: number): Promise<never> {
  for (;;) {
    await sendReading(where).catch((error: unknown) => {
      if (error instanceof Refused || error instanceof UsageError) throw error;
      note(`${describeError(error)} (Trying again.)`);
    });
    await sleep(intervalMs);
  }
}

async function sendReading(where: Place): Promise<void> {
  for (const value of await currentWeather([where])) {
    await produce(settings().DROPOFF_WEATHER_INPUT_TOPIC, [{ key: placeOf(where), value }]);
    await printLine(value);
  }
}
