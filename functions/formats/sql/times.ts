/** `readTime` in SQL. The forms that fill whole files have a short cut, and the others call it. */
import { BIGINT, BOOLEAN, DuckDBScalarFunction, VARCHAR } from "@duckdb/node-api";
import { literal } from "../../duckdb/quote.ts";
import type { Duck } from "../../duckdb/session.ts";
import type { DateOrder } from "../date-order.ts";
import { readTime, SERIAL } from "../times.ts";

/** How a file writes its times. */
export interface TimeNotation {
  order: DateOrder;
  /** The zone to which labelled times are converted. Without it, their labels are ignored. */
  zone?: string;
}

/** A pattern for LIKE. A column of such times leaves nothing to decide. */
export const PLAIN_TIME = "'____-__-__ __:__:__'";

export const ISO_DATE = String.raw`\d{4}-\d\d-\d\d`;
export const ISO = String.raw`${ISO_DATE}[T ]\d\d:\d\d`;
export const SECONDS = String.raw`:\d\d(\.\d{1,6}0*)?`;
export const LABEL = String.raw`(Z| UTC|[+-][01]\d(:?[0-5]\d)?)`;
export const DAY_AND_MONTH = String.raw`\d\d?[/.-]\d\d?[/.-]`;
export const CLOCK = String.raw` \d\d?:\d\d(:\d\d( [AP]M)?)?`;

/** Gives SQL `read_time(text, day_first, as_instant)`: microseconds since 1970. Only a labelled time is an instant. */
export function registerReadTime(duck: Duck): void {
  const read = (text: string, dayFirst: boolean, asInstant: boolean): bigint | null => {
    const time = readTime(text, dayFirst ? "day-first" : "month-first");
    if (!time || time.form === "year" || (asInstant && time.offset === undefined)) return null;
    const shift = asInstant ? (time.offset ?? 0) * 60e6 : 0;
    return BigInt(time.day.getTime()) * 1000n + BigInt((time.micros ?? 0) - shift);
  };
  duck.registerScalarFunction(
    DuckDBScalarFunction.create({
      name: "read_time",
      parameterTypes: [VARCHAR, BOOLEAN, BOOLEAN],
      returnType: BIGINT,
      mainFunction: (_, input, output) => {
        const [texts = [], dayFirst, asInstant] = input.getColumns() as [string[], boolean[], boolean[]];
        for (const [row, text] of texts.entries()) {
          output.setItem(
            row,
            text === null ? null : read(text, Boolean(dayFirst[row]), Boolean(asInstant[row])),
          );
        }
        output.flush();
      },
    }),
  );
}

/** SQL for the clock's time at an `instant`, which is a TIMESTAMPTZ. */
export function clockAt(instant: string, { zone = "UTC" }: TimeNotation): string {
  return `timezone(${literal(zone)}, ${instant})`;
}

/** SQL that reads `text` as a TIMESTAMP, or null. */
export function parseTime(text: string, notation: TimeNotation): string {
  const { order, zone } = notation;
  const is = (pattern: string): string => `regexp_full_match(${text}, '${pattern}')`;
  const fromUtc = (micros: string): string =>
    zone ? clockAt(`make_timestamptz(${micros})`, notation) : `make_timestamp(${micros})`;
  const call = (asInstant: boolean): string => `read_time(${text}, ${order === "day-first"}, ${asInstant})`;
  const date = order === "day-first" ? "%d/%m" : "%m/%d";
  const numeric = (year: string, clocks = [" %H:%M:%S", " %I:%M:%S %p", " %H:%M"]): string => {
    // DuckDB reads past the end of a text that is shorter than its format, and may crash. The bar ends both.
    const formats = clocks.map((clock) => `'${date}/${year}${clock}|'`);
    return `try_strptime(replace(replace(${text}, '.', '/'), '-', '/') || '|', [${formats.join(", ")}])`;
  };
  const labelled = zone
    ? clockAt(`TRY_CAST(${text} AS TIMESTAMPTZ)`, notation)
    : `TRY_CAST(regexp_replace(${text}, '${LABEL}$', '') AS TIMESTAMP)`;
  return `coalesce(
    CASE
      WHEN ${text} LIKE ${PLAIN_TIME} THEN TRY_CAST(${text} AS TIMESTAMP)
      WHEN ${text} LIKE '__/__/20__ __:__:__ _M' THEN try_strptime(${text}, '${date}/%Y %I:%M:%S %p')
      WHEN ${is(String.raw`${DAY_AND_MONTH}[12]\d{3}${CLOCK}`)} THEN ${numeric("%Y")}
      WHEN ${is(String.raw`${DAY_AND_MONTH}\d\d${CLOCK}`)} THEN ${numeric("%y")}
      WHEN ${is(`${ISO_DATE}|${ISO}(${SECONDS})?`)} THEN TRY_CAST(${text} AS TIMESTAMP)
      WHEN ${is(ISO + SECONDS + LABEL)} THEN ${labelled}
      WHEN ${is(String.raw`1\d{9}(\d{3}){0,2}`)} THEN ${fromUtc(`rpad(${text}, 16, '0')::BIGINT`)}
      WHEN ${is(String.raw`${DAY_AND_MONTH}[12]\d{3}`)} THEN ${numeric("%Y", [""])}
      WHEN ${is(String.raw`${DAY_AND_MONTH}\d\d`)} THEN ${numeric("%y", [""])}
      WHEN ${is(String.raw`[12]\d{7}`)} THEN try_strptime(${text}, '%Y%m%d')
      WHEN ${is(SERIAL.source)}
        THEN TIMESTAMP '1899-12-30' + to_seconds(round(replace(${text}, ',', '.')::DOUBLE * 86400)::BIGINT)
    END,
    CASE WHEN regexp_matches(${text}, '[0-9]')
      THEN coalesce(${zone ? fromUtc(call(true)) : "NULL"}, make_timestamp(${call(false)})) END)`;
}
