import { UsageError } from "../../errors.ts";
import { weatherSettings } from "./settings.ts";

export function weatherTopics(): { input: string; output: string; dead: string } {
  const {
    DROPOFF_WEATHER_INPUT_TOPIC: input,
    DROPOFF_WEATHER_OUTPUT_TOPIC: output,
    DROPOFF_WEATHER_DEAD_TOPIC: dead,
  } = weatherSettings();
  // The function would read what it wrote, or readers of alerts would meet dead letters.
  if (new Set([input, output, dead]).size < 3) {
    throw new UsageError(
      `The input, output and dead-letter topics must differ: ${input}, ${output}, ${dead}.`,
    );
  }
  return { input, output, dead };
}
