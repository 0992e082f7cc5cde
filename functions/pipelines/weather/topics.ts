import { UsageError } from "../../errors.ts";
import { weatherSettings } from "./settings.ts";

export function weatherTopics(): { input: string; output: string; dead: string; aggregates: string } {
  const {
    DROPOFF_WEATHER_INPUT_TOPIC: input,
    DROPOFF_WEATHER_OUTPUT_TOPIC: output,
    DROPOFF_WEATHER_DEAD_TOPIC: dead,
    DROPOFF_WEATHER_AGGREGATES_TOPIC: aggregates,
  } = weatherSettings();
  const names = [input, output, dead, aggregates];
  // The function would read what it wrote, or readers of alerts would meet other messages.
  if (new Set(names).size < names.length) {
    throw new UsageError(
      `The input, output, dead-letter and aggregates topics must differ: ${names.join(", ")}.`,
    );
  }
  return { input, output, dead, aggregates };
}
