import { isObject, LONGEST_TEXT, numberOf, show, textOf } from "./fields.ts";
import { type Assumed, isPossible, type Measured, measure, unitOfSystem } from "./measure.ts";
import { DIMENSIONS, type Measure, type Name } from "./names.ts";
import { type Whereabouts, whereaboutsOf } from "./place.ts";
import { orRejection, Rejection } from "./rejection.ts";
import { type Entry, entriesAt, given, type Sheet, seriesLength, sheetOf, sortFields } from "./sheet.ts";
import { timeOf } from "./time.ts";
import { type Quantity, SPEED, TEMPERATURE, type Unit, unitNamed } from "./units.ts";

/** What all shapes of message come down to. */
export interface Reading {
  time: string | null;
  place: Required<Whereabouts>;
  timezone: string | null;
  source: string;
  temperature: Quantity | null;
  apparentTemperature: Quantity | null;
  wind: Quantity | null;
  gusts: Quantity | null;
  precipitation: Quantity | null;
  pressure: Quantity | null;
  windDirection: number | null;
  humidity: number | null;
  weatherCode: number | null;
  cloudCover: number | null;
  isDay: boolean | null;
  /** Each names a field, and none quotes a value. So one producer's messages give the same ones. */
  warnings: string[];
}

/** The units of a producer that states none. */
export interface UnitSettings {
  DROPOFF_TEMPERATURE_UNIT?: string;
  DROPOFF_WIND_UNIT?: string;
}

export interface Parsed {
  result: Reading | Rejection;
  /** The reading as it came. One of a series has only the fields that were read. */
  json: unknown;
}

/** A message may have any number of fields. */
const MOST_STRAYS = 5;

/** One for each reading of the message, and never none. A series has several. */
export function* parseReadings(message: unknown, settings: UnitSettings): Generator<Parsed> {
  if (!isObject(message))
    return yield { json: message, result: new Rejection("no_measurement", "Expected a JSON object.") };
  const sorted = sortFields(message);
  const parse = (entries: Entry[]): Reading | Rejection =>
    orRejection(() => readingOf(sheetOf(sorted, entries), settings, message));
  const length = orRejection(() => seriesLength(sorted));
  if (length instanceof Rejection) return yield { json: message, result: length };
  if (length === 0)
    yield { json: message, result: parse(sorted.entries.filter(({ role }) => !role.inSeries)) };
  for (let index = 0; index < length; index++) {
    const entries = entriesAt(sorted, index);
    yield {
      json: Object.fromEntries(entries.map(({ label, value }) => [label.path, value])),
      result: parse(entries),
    };
  }
}

/** Throws a `Rejection` unless the sheet holds a temperature or a wind speed, in units that we know. */
function readingOf(sheet: Sheet, settings: UnitSettings, message: Record<string, unknown>): Reading {
  const warnings: string[] = [];
  // No alert hangs on these, so none is given up for them.
  const optional = (
    name: Measure,
    assumed: Assumed = { unit: DIMENSIONS[name].units[0] },
  ): Quantity | null => {
    const found = orRejection(() => measure(sheet, name, assumed));
    if (!(found instanceof Rejection)) return found;
    const fault = found.reason === "unknown_unit" ? "an unknown unit" : "an impossible value";
    warnings.push(`${fieldNamed(sheet.values.get(name)?.[0])} has ${fault}, and is left out.`);
    return null;
  };
  const number = (name: Name): number | null => numberOf(given(sheet, name));

  setAsideWordyWind(sheet);
  const assumedTemperature = { unit: temperatureUnit(sheet, settings) };
  const temperature = measure(sheet, "temperature", assumedTemperature);
  const assumedWind = { unit: windUnit(sheet, settings, temperature ?? assumedTemperature) };
  const wind = measure(sheet, "wind", assumedWind);
  const place = whereaboutsOf(sheet);
  const strays = strayWarnings(sheet, { temperature, wind });
  if (!temperature && !wind) {
    const refusal = message.error === true ? [`It is an error: ${show(message.reason)}.`] : [];
    throw new Rejection(
      "no_measurement",
      ["There is neither a temperature nor a wind speed.", ...refusal, ...strays].join(" "),
    );
  }
  warnings.push(...strays);
  const { time, isRead } = timeOf(sheet);
  if (time !== null && !isRead)
    warnings.push("A time cannot be read, so its reading has no observed_at and is in no window.");
  const isDay = given(sheet, "isDay");
  const day = typeof isDay === "boolean" ? Number(isDay) : numberOf(isDay);
  return {
    time,
    place,
    timezone: textOf(given(sheet, "timezone")),
    source: textOf(given(sheet, "source")) ?? sheet.shape.source ?? "unknown",
    temperature,
    apparentTemperature: optional("apparentTemperature", temperature ?? assumedTemperature),
    wind,
    gusts: optional("gusts", wind ?? assumedWind),
    precipitation: optional("precipitation"),
    pressure: optional("pressure"),
    windDirection: number("windDirection"),
    humidity: number("humidity"),
    weatherCode: number("weatherCode"),
    cloudCover: number("cloudCover"),
    isDay: day === 0 || day === 1 ? day === 1 : null,
    warnings,
  };
}

/** A bare `wind` is as often a description, such as "NW 4", as it is a speed. */
function setAsideWordyWind(sheet: Sheet): void {
  const [first, ...others] = sheet.values.get("wind") ?? [];
  if (!first?.label.name.endsWith("wind") || /^"?[-\d]/.test(show(first.value))) return;
  sheet.values.set("wind", others);
  sheet.strays = [...sheet.strays, { ...first, like: "wind", isBeside: true }];
}

function temperatureUnit(sheet: Sheet, { DROPOFF_TEMPERATURE_UNIT: setting }: UnitSettings): Unit {
  const chosen = setting ? unitNamed(TEMPERATURE, setting) : undefined;
  const [system] = sheet.shape.systems ?? [];
  const usual = system && unitOfSystem(system, TEMPERATURE);
  if (!usual) return chosen ?? TEMPERATURE.units[0];
  // No weather has the same number in kelvin as in another unit, so the setting need not be this producer's.
  const value = numberOf(given(sheet, "temperature"));
  return value !== null && isPossible("temperature", { value, unit: usual }) ? usual : (chosen ?? usual);
}

/** Where the request chose a system of units, the temperature's unit tells which. */
function windUnit(
  { shape }: Sheet,
  { DROPOFF_WIND_UNIT: setting }: UnitSettings,
  temperature: Assumed,
): Unit {
  const system = shape.systems?.find((word) => unitOfSystem(word, TEMPERATURE) === temperature.unit);
  return (system ? unitOfSystem(system, SPEED) : setting && unitNamed(SPEED, setting)) || SPEED.units[0];
}

function strayWarnings({ strays }: Sheet, found: Record<"temperature" | "wind", Measured | null>): string[] {
  const warnings = new Set<string>();
  for (const stray of strays) {
    if (warnings.size === MOST_STRAYS) break;
    if (stray.isBeside && found[stray.like]) continue;
    warnings.add(
      `${fieldNamed(stray)} looks like ${stray.like === "wind" ? "wind" : "a temperature"}, and was not understood.`,
    );
  }
  return [...warnings];
}

function fieldNamed(field: Pick<Entry, "label"> | undefined): string {
  return `The field ${JSON.stringify(field?.label.path.slice(-LONGEST_TEXT))}`;
}
