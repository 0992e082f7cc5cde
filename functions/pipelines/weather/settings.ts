import { z } from "zod";
import { list, wholeSeconds } from "../../config/kinds.ts";
import { defineSettings } from "../../config/settings.ts";
import { UsageError } from "../../errors.ts";
import { type Dimension, SPEED, TEMPERATURE, unitNamed } from "./readings/units.ts";
import { paneLength, type WindowSpec } from "./windows/panes.ts";

/** Asked 96 times a day, this many stay under the 10,000 daily calls of the free API. */
const MOST_PLACES = 90;

/** A day that slides by the minute. Each window is added up from this many panes. */
const MOST_PANES = 1440;

const decimal = z
  .string()
  .trim()
  .regex(/^[-+]?\d+(\.\d+)?$/, "expected a number, such as 12.5")
  .transform(Number);

/** Where level 1 begins, and where level 2 does. */
const levels = list(decimal)
  .pipe(z.tuple([z.number(), z.number()], "expected two numbers, such as 10,20"))
  .refine(([first, second]) => first < second, "expected the lower number first");

const unitOf = (dimension: Dimension): z.ZodType<string, string> =>
  z
    .string()
    .refine(
      (name) => unitNamed(dimension, name),
      `expected one of ${dimension.units.map(({ symbol }) => symbol).join(", ")}`,
    );

const degrees = (most: number, name: string): z.ZodType<number, string> =>
  decimal.refine((value) => Math.abs(value) <= most, `expected a ${name} from -${most} to ${most}`);

/** `latitude,longitude`. */
export const place = z
  .string()
  .transform((text) => text.split(","))
  .pipe(z.tuple([degrees(90, "latitude"), degrees(180, "longitude")], "expected latitude,longitude"))
  .transform(([latitude, longitude]) => ({ latitude, longitude }));

export type Place = z.output<typeof place>;

const places = z
  .string()
  .transform((text) => text.split(";").filter((part) => part.trim()))
  .pipe(z.array(place).min(1).max(MOST_PLACES));

export const topic = z.string().regex(/^[\w.-]{1,249}$/, "expected letters, digits, '.', '_' and '-'");

export const weatherSettings = defineSettings({
  DROPOFF_WEATHER_INPUT_TOPIC: topic.default("weather_stream"),
  DROPOFF_WEATHER_OUTPUT_TOPIC: topic.default("weather_transformed"),
  DROPOFF_WEATHER_DEAD_TOPIC: topic.default("weather_dead_letter"),
  DROPOFF_WEATHER_AGGREGATES_TOPIC: topic.default("weather_aggregates"),
  DROPOFF_WEATHER_GROUP: z.string().default("dropoff-weather"),
  DROPOFF_WIND_LEVELS: levels.default([10, 20]),
  DROPOFF_HEAT_LEVELS: levels.default([25, 35]),
  DROPOFF_WIND_UNIT: unitOf(SPEED).optional(),
  DROPOFF_TEMPERATURE_UNIT: unitOf(TEMPERATURE).optional(),
  DROPOFF_WINDOW_SIZE: wholeSeconds.prefault("5 minutes"),
  DROPOFF_WINDOW_SLIDE: wholeSeconds.prefault("1 minute"),
  DROPOFF_WINDOW_WAIT: wholeSeconds.prefault("2 minutes"),
  DROPOFF_WEATHER_PLACES: places.optional(),
  DROPOFF_OPEN_METEO_URL: z.url({ protocol: /^https?$/ }).default("https://api.open-meteo.com/v1/forecast"),
});

export function windowSpec(): WindowSpec {
  const { DROPOFF_WINDOW_SIZE: size, DROPOFF_WINDOW_SLIDE: slide } = weatherSettings();
  if (slide === 0 || slide > size) {
    throw new UsageError(
      "Wrong setting. DROPOFF_WINDOW_SLIDE must be above 0 and at most DROPOFF_WINDOW_SIZE, or readings would be in no window.",
    );
  }
  if (size / paneLength({ size, slide }) > MOST_PANES) {
    throw new UsageError(
      `Wrong setting. Give a DROPOFF_WINDOW_SLIDE that divides DROPOFF_WINDOW_SIZE into at most ${MOST_PANES} steps.`,
    );
  }
  return { size, slide };
}
