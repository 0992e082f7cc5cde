/** What sets one producer's messages apart. The names that all may use are in `names.ts`. */
import type { Measure, Name } from "./names.ts";

export interface Shape {
  /** The fields that tell it. */
  marks: string[];
  /** Keys at its top by which `dropoff run` tells a file of it, if none of those is a temperature or a wind. */
  keys?: string[];
  /** Where its values lie, if not at the top. A block's units may lie in `<block>_units`. */
  blocks: string[];
  /** A block with a list for each value, which is read if nothing else is a temperature or a wind. */
  series?: string;
  /** Its own names. */
  names?: Partial<Record<Name, string>>;
  /** The `SYSTEMS` among which its request chose, the default first. Its answer does not repeat the choice. */
  systems?: string[];
  /** The units that it always sends, and never states. */
  units?: Partial<Record<Measure, string>>;
  source?: string;
}

const OPEN_WEATHER_MAP = { source: "openweathermap", systems: ["standard", "metric", "imperial"] };

/** An envelope, Open-Meteo's answer, or a message that was flattened by hand. */
export const ANY_SHAPE: Shape = {
  marks: [],
  keys: ["latitude", "longitude", "hourly"],
  blocks: ["current", "current_weather", "", "weather", "data", "payload"],
  series: "hourly",
};

/** The first whose marks a message has is its shape. */
export const SHAPES: Shape[] = [
  { ...ANY_SHAPE, marks: ["utc_offset_seconds"], source: "open-meteo-api" },
  {
    ...OPEN_WEATHER_MAP,
    marks: ["main.temp"],
    keys: ["main", "wind"],
    blocks: ["main"],
    names: { cloudCover: "clouds.all", precipitation: "rain.1h", country: "sys.country" },
  },
  // One Call.
  {
    ...OPEN_WEATHER_MAP,
    marks: ["current.dt", "current.temp"],
    keys: ["lat", "lon", "current"],
    blocks: ["current"],
    names: { cloudCover: "clouds", precipitation: "rain.1h" },
  },
  {
    marks: ["current.wind_kph"],
    keys: ["location", "current"],
    blocks: ["current"],
    names: { cloudCover: "cloud" },
    source: "weatherapi",
  },
  {
    ...ANY_SHAPE,
    marks: ["wind_spd", "ob_time"],
    systems: ["metric", "standard", "imperial"],
    source: "weatherbit",
  },
  // The Aviation Weather Center's METAR.
  {
    ...ANY_SHAPE,
    marks: ["icaoId", "wspd"],
    names: { gusts: "wgst", windDirection: "wdir", station: "icaoId" },
    units: { temperature: "°C", wind: "kn", gusts: "kn", precipitation: "inch" },
    source: "aviationweather",
  },
];
