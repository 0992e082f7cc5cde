import { windowSpec } from "../../functions/pipelines/weather/settings.ts";
import { windowsSql } from "../../functions/pipelines/weather/windows/sql.ts";
import { withStack } from "../connection.ts";
import { withViewsFor } from "../lake/query.ts";
import { printRows, rowsOf } from "../lake/rows.ts";
import type { JsonOption } from "../options.ts";
import { count, note } from "../output.ts";
import { withPrinter } from "../sql/printer.ts";

interface Options extends JsonOption {
  since?: Date;
}

const ALL_AND_TIMELESS = "SELECT count(*), count(*) - count(observed_at) FROM weather";

const inIso = (column: string): string =>
  `strftime(make_timestamp(epoch_us(${column})), '%Y-%m-%dT%H:%M:%S.%gZ') AS ${column}`;

export function windowsCommand({ since, json }: Options): Promise<void> {
  // A window's readings are no earlier than its start.
  const from = (column: string): string => (since ? `WHERE epoch_ms(${column}) >= ${since.getTime()}` : "");
  const query = `
    SELECT * REPLACE (${inIso("window_start")}, ${inIso("window_end")})
    FROM (${windowsSql(`(FROM weather ${from("observed_at")})`, windowSpec())}) ${from("window_start")}
    ORDER BY window_start, latitude, longitude, place`;
  return withStack({}, () =>
    withViewsFor(ALL_AND_TIMELESS, async (duck) => {
      await withPrinter({ json }, async (printer) => printRows(await duck.stream(query), printer));
      const [[all, timeless] = []] = (await rowsOf(duck, ALL_AND_TIMELESS)).rows as number[][];
      if (!all) note("There are no readings yet. Drop some: dropoff run readings.jsonl");
      if (timeless) note(`Readings with no time that can be read are in no window: ${count(timeless)}.`);
    }),
  );
}
