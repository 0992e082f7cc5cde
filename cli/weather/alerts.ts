import { withStack } from "../connection.ts";
import { queryLake } from "../lake/query.ts";
import type { JsonOption } from "../options.ts";
import { note } from "../output.ts";
import { showRows } from "../rows.ts";

/** A place is written as in a message's key, where 4.0 is 4. */
const BY_PLACE_AND_LEVEL = `
  SELECT
    coalesce(regexp_replace(latitude || ',' || longitude, '\\.0\\b', '', 'g'), 'unknown') AS place,
    wind_alert_level,
    heat_alert_level,
    count(*) AS readings
  FROM weather
  GROUP BY latitude, longitude, wind_alert_level, heat_alert_level
  ORDER BY latitude, longitude, wind_alert_level, heat_alert_level`;

export function alertsCommand({ json }: JsonOption): Promise<void> {
  return withStack({}, async () => {
    const result = await queryLake(BY_PLACE_AND_LEVEL);
    showRows(json, result);
    if (result.rows.length === 0) note("There are no readings yet. Drop some: dropoff run readings.jsonl");
  });
}
