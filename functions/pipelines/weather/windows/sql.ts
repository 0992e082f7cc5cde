import type { WindowSpec } from "./panes.ts";

/** A row's place, as in a message's key. JSON writes a number as JavaScript does, but for the .0 of a whole one. */
export const PLACE_SQL = String.raw`coalesce(
  regexp_replace(to_json(latitude + 0)::text || ',' || to_json(longitude + 0)::text, '\.0\b', '', 'g'),
  place_name,
  'unknown')`;

/** Every window of `archive`, a relation with the archive's columns. `panes.ts` gives the same. */
export function windowsSql(archive: string, { size, slide }: WindowSpec): string {
  // The average is rounded half up, from a sum of whole hundredths.
  const figures = (name: string): string => `
    min(${name}) AS ${name}_min,
    floor(sum(round(${name} * 100)) / count(${name}) + 0.5) / 100 AS ${name}_avg,
    max(${name}) AS ${name}_max`;
  return `
    SELECT
      to_timestamp(start // 1000) AS window_start,
      to_timestamp((start + ${size}) // 1000) AS window_end,
      place,
      max(latitude) FILTER (longitude IS NOT NULL) AS latitude,
      max(longitude) FILTER (latitude IS NOT NULL) AS longitude,
      count(*) AS readings,
      ${figures("temperature")},
      ${figures("windspeed")},
      count(*) FILTER (wind_alert_level IN ('level_1', 'level_2')) AS wind_alerts,
      count(*) FILTER (heat_alert_level IN ('level_1', 'level_2')) AS heat_alerts
    FROM (
      SELECT *, unnest(range(floor(time / ${slide})::bigint * ${slide}, time - ${size}, -${slide})) AS start
      FROM (SELECT *, epoch_ms(observed_at) AS time, ${PLACE_SQL} AS place FROM ${archive} WHERE observed_at IS NOT NULL)
    )
    GROUP BY place, start`;
}
