import { PLACE_SQL } from "../../functions/pipelines/weather/windows/sql.ts";
import { withStack } from "../connection.ts";
import { withViewsFor } from "../lake/query.ts";
import { printRows } from "../lake/rows.ts";
import type { JsonOption } from "../options.ts";
import { note } from "../output.ts";
import { withPrinter } from "../sql/printer.ts";

const BY_PLACE_AND_LEVEL = `
  SELECT ${PLACE_SQL} AS place, wind_alert_level, heat_alert_level, count(*) AS readings
  FROM weather
  GROUP BY ALL
  ORDER BY max(latitude) FILTER (longitude IS NOT NULL), max(longitude) FILTER (latitude IS NOT NULL), 1, 2, 3`;

export function alertsCommand({ json }: JsonOption): Promise<void> {
  return withStack({}, async () => {
    const rows = await withViewsFor(BY_PLACE_AND_LEVEL, (duck) =>
      withPrinter({ json }, async (printer) => printRows(await duck.stream(BY_PLACE_AND_LEVEL), printer)),
    );
    if (rows === 0) note("There are no readings yet. Drop some: dropoff run readings.jsonl");
  });
}
