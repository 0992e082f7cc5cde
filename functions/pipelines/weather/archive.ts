import type { Columns } from "../../formats/parquet/write.ts";
import type { Alert } from "./alert.ts";

/** Stored in each file of the archive. */
export const ARCHIVE_METADATA = { "dropoff.weather.format": "1" };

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
export type ArchiveRow = Alert["location"] &
  Alert["weather_data"] &
  Alert["alerts"] &
  Origin & {
    event_time: Date;
    original_timestamp: string | null;
    observed_at: Date | null;
    data_source: string;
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
  };
}

const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[-+]\d\d:?\d\d)?$/;

/** A time with no offset is taken as UTC, never as the host's time. */
function instantOf(text: string | null): Date | null {
  const [, day, time, offset = "Z"] = ISO_TIME.exec(text ?? "") ?? [];
  const instant = day ? Date.parse(`${day}T${time}${offset}`) : Number.NaN;
  return Number.isNaN(instant) ? null : new Date(instant);
}
