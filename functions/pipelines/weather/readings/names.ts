/** The names that any producer may use, the most trusted first. Case, punctuation and nesting do not matter. */
import { DEPTH, type Dimension, PRESSURE, SPEED, TEMPERATURE } from "./units.ts";

// biome-ignore format: a line per value
export const WEATHER_NAMES = {
  temperature: "temperature temperature_2m temp temp_2m air_temperature air_temp outdoor_temperature outdoor_temp",
  apparentTemperature: "apparent_temperature apparent_temp feels_like",
  wind: "wind_speed wind_speed_10m wind_spd wspd wind_velocity wind_speed_avg wind_avg wind",
  gusts: "wind_gusts wind_gusts_10m wind_gust wind_gust_speed gust_speed gusts gust",
  precipitation: "precipitation precip",
  pressure: "pressure_msl pressure",
  windDirection: "wind_direction wind_direction_10m wind_deg wind_degree wind_dir",
  humidity: "humidity relative_humidity_2m relative_humidity",
  weatherCode: "weather_code",
  cloudCover: "cloud_cover",
  isDay: "is_day",
};

// biome-ignore format: a line per value
export const TIME_NAMES = {
  time: "timestamp event_time current.time current_weather.time time dt ts date_time observed_at observation_time measured_at recorded_at epoch unix_time time_epoch last_updated_epoch timestamp_utc time_utc date_time_utc date_utc obs_time_utc obs_time timestamp_ms timestamp.$date created_at",
  localTime: "last_updated local_time",
  date: "date",
  utcOffset: "utc_offset_seconds",
  // In hours, minutes or seconds, and east or west: it is only warned of.
  someOffset: "utc_offset tz_offset timezone_offset gmt_offset",
};

/** These may also lie in `location`, or another of `PLACE_BLOCKS`. */
// biome-ignore format: a line per value
export const PLACE_NAMES = {
  latitude: "latitude lat",
  longitude: "longitude lon lng long",
  timezone: "timezone tz_id tz",
  station: "station_id station_code icao station sensor_id sensor device_id device site_id location_id",
  name: "name station_name place_name location_name sensor_name device_name site_name place location site coordinates coords",
  city: "city city_name town zip zip_code postal_code",
  region: "region",
  state: "state",
  country: "country country_code",
};

export const PLACE_BLOCKS = [
  "location",
  "",
  "coord",
  "coords",
  "coordinates",
  "position",
  "geo",
  "gps",
  "station",
  "city",
  "tags",
];

// biome-ignore format: a line per value
export const OTHER_NAMES = {
  units: "units unit_system measurement_system units.system unit_group measurement_units metadata.units meta.units flags.units request.units",
  // These may well be something else, such as a device.
  perhapsUnit: "unit unit_of_measurement uom scale request.unit",
  source: "producer_info.source",
};

export type Name = keyof (typeof WEATHER_NAMES & typeof TIME_NAMES & typeof PLACE_NAMES & typeof OTHER_NAMES);

/** The name of such a value may end in its unit, as in `wind_speed_kmh`. */
export const DIMENSIONS = {
  temperature: TEMPERATURE,
  apparentTemperature: TEMPERATURE,
  wind: SPEED,
  gusts: SPEED,
  precipitation: DEPTH,
  pressure: PRESSURE,
} satisfies Partial<Record<Name, Dimension>>;

export type Measure = keyof typeof DIMENSIONS;
