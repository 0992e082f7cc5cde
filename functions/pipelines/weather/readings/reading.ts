import { Rejection } from "./rejection.ts";
import { convert, DEPTH, type Dimension, PRESSURE, type Quantity, SPEED, TEMPERATURE } from "./units.ts";

/** What all shapes of message come down to. */
export interface Reading {
  time: string | null;
  latitude: number | null;
  longitude: number | null;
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
}

type Fields = Record<string, unknown>;

/** The names that a value goes by, in all shapes. */
const TEMPERATURE_NAMES = ["temperature", "temperature_2m"];
const WIND_NAMES = ["wind_speed", "windspeed", "wind_speed_10m", "windspeed_10m"];
const GUST_NAMES = ["wind_gusts", "windgusts", "wind_gusts_10m", "windgusts_10m"];
const DIRECTION_NAMES = ["wind_direction", "winddirection", "wind_direction_10m", "winddirection_10m"];
const HUMIDITY_NAMES = ["humidity", "relative_humidity_2m", "relativehumidity_2m"];

/** Text is copied to every output, so a message must not be able to make those too large to send. */
const LONGEST_TEXT = 100;
/** Above any weather in any unit, and small enough for every conversion and column. */
const LARGEST_NUMBER = 1e6;
const ABSOLUTE_ZERO = -273.15;

/** Throws a `Rejection` unless the value holds a temperature or a wind speed, in units that we know. */
export function parseReading(message: unknown): Reading {
  if (!isObject(message)) throw new Rejection("no_measurement", "Expected a JSON object.");
  const block = isObject(message.current) ? "current" : "current_weather";
  const values = isObject(message[block]) ? message[block] : message;
  const units = fieldsOf(message[`${block}_units`]);
  const location = isObject(message.location) ? message.location : message;

  const measure = (names: string[], dimension: Dimension, sharesUnitWith: string[] = []): Quantity | null => {
    const name = names.find((candidate) => values[candidate] != null);
    // A unit that is stated for the very field comes first.
    const stated = statedUnit([...(name ? [name] : []), ...names, ...sharesUnitWith], values, units);
    return quantity(name && values[name], stated, dimension, name ?? names[0]);
  };
  const reading: Reading = {
    time: timeOf(message, values),
    latitude: coordinate(location.latitude ?? message.latitude, "latitude", 90),
    longitude: coordinate(location.longitude ?? message.longitude, "longitude", 360),
    timezone: text(location.timezone ?? message.timezone),
    source:
      text(fieldsOf(message.producer_info).source) ??
      ("utc_offset_seconds" in message ? "open-meteo-api" : "unknown"),
    temperature: measure(TEMPERATURE_NAMES, TEMPERATURE),
    apparentTemperature: measure(["apparent_temperature"], TEMPERATURE, TEMPERATURE_NAMES),
    wind: measure(WIND_NAMES, SPEED),
    gusts: measure(GUST_NAMES, SPEED, WIND_NAMES),
    precipitation: measure(["precipitation"], DEPTH),
    pressure: measure(["pressure_msl", "pressure"], PRESSURE),
    windDirection: number(first(values, DIRECTION_NAMES)),
    humidity: number(first(values, HUMIDITY_NAMES)),
    weatherCode: number(values.weather_code ?? values.weathercode),
    cloudCover: number(values.cloud_cover ?? values.cloudcover),
    isDay: flag(values.is_day),
  };
  // An alert hangs on these two, so a value that cannot be read must not pass for one that is missing.
  requireSound(reading.temperature, first(values, TEMPERATURE_NAMES), "temperature", ABSOLUTE_ZERO);
  requireSound(reading.wind, first(values, WIND_NAMES), "wind speed", 0);
  if (reading.temperature || reading.wind) return reading;
  const refusal = message.error === true ? ` It is an error: ${show(message.reason)}.` : "";
  throw new Rejection("no_measurement", `There is neither a temperature nor a wind speed.${refusal}`);
}

/** Whether it is meant as a reading, however bad its values are. */
export function isMeantAsReading(message: unknown): boolean {
  const hasBlock = ["current", "current_weather"].some((block) => isObject(fieldsOf(message)[block]));
  return hasBlock || [...TEMPERATURE_NAMES, ...WIND_NAMES].some((name) => name in fieldsOf(message));
}

function statedUnit(names: string[], values: Fields, units: Fields): unknown {
  for (const name of names) {
    const unit = units[name] ?? values[unitField(name)];
    if (unit != null) return unit;
  }
  return undefined;
}

/** A property is found far sooner by a string that was used before than by one just joined. */
const unitFields: Record<string, string> = {};

function unitField(name: string): string {
  unitFields[name] ??= `${name}_unit`;
  return unitFields[name];
}

function quantity(given: unknown, stated: unknown, dimension: Dimension, name?: string): Quantity | null {
  const spelling = typeof stated === "string" ? stated.trim().toLowerCase() : "";
  const unit = stated === undefined ? dimension.unstated : dimension.units.get(spelling);
  if (!unit) {
    const known = [...dimension.units.keys()].join(", ");
    throw new Rejection("unknown_unit", `The unit of ${name} is ${show(stated)}. Known units: ${known}.`);
  }
  const value = number(given);
  return value === null ? null : { value, unit };
}

function requireSound(read: Quantity | null, given: unknown, name: string, least: number): void {
  if (given == null || (read && convert(read) >= least)) return;
  throw new Rejection("bad_value", `${show(given)} is not a ${name}.`);
}

function coordinate(given: unknown, name: string, most: number): number | null {
  const value = number(given);
  if (given == null || (value !== null && Math.abs(value) <= most)) return value;
  throw new Rejection("bad_value", `${show(given)} is not a ${name}.`);
}

const LOCAL_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d)?$/;

/** A producer's own time stays as it is. Open-Meteo's local time gains its offset, to stand alone. */
function timeOf(message: Fields, values: Fields): string | null {
  const own = message.timestamp ?? message.event_time;
  const time = own ?? values.time;
  if (typeof time === "number") return fromEpoch(time);
  const [given, offset] = [text(time), number(message.utc_offset_seconds)];
  const [, day, minute, second = ":00"] = (own == null && LOCAL_TIME.exec(given ?? "")) || [];
  if (offset === null || !day) return given;
  const hoursAndMinutes = new Date(Math.abs(offset) * 1000).toISOString().slice(11, 16);
  return `${day}T${minute}${second}${offset < 0 ? "-" : "+"}${hoursAndMinutes}`;
}

/** As seconds this is the year 5138, as milliseconds 1973. */
const FIRST_IN_MILLISECONDS = 1e11;

function fromEpoch(time: number): string | null {
  return new Date(Math.abs(time) < FIRST_IN_MILLISECONDS ? time * 1000 : time).toJSON();
}

function number(given: unknown): number | null {
  const isDecimal = typeof given === "string" && /^\s*[-+]?\d+(\.\d+)?\s*$/.test(given);
  const value = isDecimal ? Number(given) : given;
  return typeof value === "number" && Math.abs(value) < LARGEST_NUMBER ? value : null;
}

function flag(given: unknown): boolean | null {
  const value = typeof given === "boolean" ? Number(given) : number(given);
  return value === 0 || value === 1 ? value === 1 : null;
}

function text(given: unknown): string | null {
  return typeof given === "string" ? given.slice(0, LONGEST_TEXT).toWellFormed() : null;
}

function show(given: unknown): string {
  return (typeof given === "number" ? String(given) : String(JSON.stringify(given))).slice(0, LONGEST_TEXT);
}

function first(values: Fields, names: string[]): unknown {
  for (const name of names) if (values[name] != null) return values[name];
  return null;
}

function fieldsOf(value: unknown): Fields {
  return isObject(value) ? value : {};
}

function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
