import type { DateOrder } from "../date-order.ts";
import type { SourceColumn } from "../source.ts";
import { SERIAL } from "../times.ts";
import { type Conversion, inCalendar, isFilled, textOf, timeOf } from "./conversions.ts";
import { ISO, ISO_DATE, LABEL, SECONDS } from "./times.ts";

export type TimeType = "date" | "timestamp" | "instant";

/** The form of each type that leaves nothing to decide or to warn of. */
export const USUAL: Record<TimeType, string> = {
  date: ISO_DATE,
  timestamp: `${ISO_DATE}|${ISO}(${SECONDS})?`,
  instant: ISO + SECONDS + LABEL,
};

export const YEAR_ALONE = String.raw`\s*\d{4}([.,]0)?\s*`;

/** A digit past the microseconds that is not zero, in a clock's seconds or in a Unix time. */
const TOO_FINE = String.raw`\d[.,]\d{6}\d*[1-9]|^\s*1\d{9}(\d{3}[.,]\d{3}|\d{6})[\d.,]*[1-9]`;

const NARROW: Record<TimeType, (time: string) => string> = {
  date: (time) => `CASE WHEN ${time} = ${time}::DATE THEN ${time}::DATE END`,
  timestamp: (time) => time,
  instant: (time) => `make_timestamptz(epoch_us(${time}))`,
};

export function isTimeType(type: string): type is TimeType {
  return Object.hasOwn(USUAL, type);
}

export function holdsTimes({ type }: SourceColumn): boolean {
  return /^(DATE|TIMESTAMP(_S|_MS|_NS| WITH TIME ZONE)?)$/.test(type);
}

export function convertTime(source: SourceColumn, type: TimeType, order: DateOrder): Conversion {
  const narrow = (time: string): string =>
    `CASE WHEN ${inCalendar(time)} IS NOT NULL THEN ${NARROW[type](time)} END`;
  return holdsTimes(source)
    ? { parsed: storedTime(source), narrow, filled: `${source.id} IS NOT NULL` }
    : { parsed: writtenTime(source, type, order), narrow, filled: isFilled(source) };
}

function storedTime({ id, type }: SourceColumn): string {
  if (type === "TIMESTAMP WITH TIME ZONE") return utcClock(id);
  const time = `TRY_CAST(${id} AS TIMESTAMP)`;
  if (type !== "TIMESTAMP_NS") return time;
  return `CASE WHEN NOT isfinite(${id}) THEN NULL WHEN epoch_ns(${id}) % 1000 = 0 THEN ${time} END`;
}

export function utcClock(instant: string): string {
  return `try(make_timestamp(epoch_us(${instant})))`;
}

function writtenTime(source: SourceColumn, type: TimeType, order: DateOrder): string {
  const text = textOf(source);
  const is = (pattern: string): string => `regexp_full_match(${text}, '${pattern}')`;
  const isInstant = type === "instant";
  const usual = isInstant ? utcClock(`TRY_CAST(${text} AS TIMESTAMPTZ)`) : `TRY_CAST(${text} AS TIMESTAMP)`;
  const year = `WHEN ${is(YEAR_ALONE)} THEN TRY_CAST(regexp_extract(${text}, '[0-9]{4}') || '-01-01' AS TIMESTAMP)`;
  return `CASE WHEN ${text} IS NULL THEN NULL
    WHEN ${is(USUAL[type])} THEN ${usual}
    ${type === "date" ? year : ""}
    WHEN regexp_matches(${text}, '${TOO_FINE}') AND NOT regexp_matches(trim(${text}), '${SERIAL.source}') THEN NULL
    ELSE ${timeOf(source, { order, zone: isInstant ? "UTC" : undefined })} END`;
}
