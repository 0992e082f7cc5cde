import type { Columns } from "../../formats/parquet/write.ts";
import type { Alert } from "./alert.ts";
import { instantOf } from "./readings/instant.ts";

export const FORMAT_KEY = "dropoff.weather.format";
/** Stored in each file of the archive. Format 1 lacks `place_name`. */
export const ARCHIVE_METADATA = { [FORMAT_KEY]: "2" };

/** Where a reading came from: a dropped file or a Kafka message. The fields of the other stay null. */
export interface Origin {
  source_key?: string;
  source_topic?: string;
  source_partition?: number;
  source_offset?: bigint;
  source_timestamp?: Date;
  /** Which reading of the file or message it is, from 1. */
  source_row: number;
}

/** An alert, flat. */
export type ArchiveRow = Omit<Alert["location"], "name"> &
  Alert["weather_data"] &
  Alert["alerts"] &
  Origin & {
    event_time: Date;
    original_timestamp: string | null;
    observed_at: Date | null;
    data_source: string;
    place_name: string | null;
  };

export const ARCHIVE_COLUMNS: Columns<Required<ArchiveRow>> = {
  event_time: "instant",
  original_timestamp: "text",
  observed_at: "instant",
  latitude: "double",
  longitude: "double",
  timezone: "text",
  temperature: "double",
  apparent_temperature: "double",
  windspeed: "double",
  wind_speed_kmh: "double",
  wind_direction: "double",
  wind_gusts: "double",
  humidity: "double",
  precipitation: "double",
  weather_code: "double",
  cloud_cover: "double",
  pressure: "double",
  is_day: "boolean",
  wind_alert_level: "text",
  heat_alert_level: "text",
  alert_count: "int",
  high_alert: "boolean",
  data_source: "text",
  source_key: "text",
  source_topic: "text",
  source_partition: "int",
  source_offset: "long",
  source_timestamp: "instant",
  source_row: "int",
  place_name: "text",
};

/** Spelled out, because an object spread from several is many times slower to make and to read. */
export function archiveRow(alert: Alert, origin: Origin): ArchiveRow {
  const { location, weather_data: weather, alerts } = alert;
  return {
    event_time: new Date(alert.event_time),
    original_timestamp: alert.original_timestamp,
    observed_at: instantOf(alert.original_timestamp),
    latitude: location.latitude,
    longitude: location.longitude,
    timezone: location.timezone,
    temperature: weather.temperature,
    apparent_temperature: weather.apparent_temperature,
    windspeed: weather.windspeed,
    wind_speed_kmh: weather.wind_speed_kmh,
    wind_direction: weather.wind_direction,
    wind_gusts: weather.wind_gusts,
    humidity: weather.humidity,
    precipitation: weather.precipitation,
    weather_code: weather.weather_code,
    cloud_cover: weather.cloud_cover,
    pressure: weather.pressure,
    is_day: weather.is_day,
    wind_alert_level: alerts.wind_alert_level,
    heat_alert_level: alerts.heat_alert_level,
    alert_count: alerts.alert_count,
    high_alert: alerts.high_alert,
    data_source: alert.processing_info.data_source,
    source_key: origin.source_key,
    source_topic: origin.source_topic,
    source_partition: origin.source_partition,
    source_offset: origin.source_offset,
    source_timestamp: origin.source_timestamp,
    source_row: origin.source_row,
    place_name: location.name ?? null,
  };
}
