import type { DateOrder } from "../date-order.ts";

/** How a file writes its times. */
export interface TimeNotation {
  /** Absent where dates begin with their year. */
  order?: DateOrder;
  /** The times are instants, not New York's clock with a UTC label on it. */
  instants?: boolean;
}

/** A date such as 6/15/2025 or 15.06.25, in a form that both JavaScript and DuckDB take. */
export const DAY_AND_MONTH = /^\s*(\d\d?)[/.-](\d\d?)[/.-](\d\d\d\d|\d\d)\b/;
export const UTC_OFFSET = /:\d\d(\.\d+)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)\s*$/;

/** Times that DuckDB's cast does not read, as spreadsheets and NYC Open Data write them. */
const CLOCKS = ["%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];
// biome-ignore format: one short list
const DATES = [
  "%Y-%m-%d", "%Y/%m/%d", "%d-%b-%y", "%d-%b-%Y", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%Y %b %d",
];
const FORMATS = DATES.flatMap((date) => CLOCKS.map((clock) => `'${date} ${clock}'`));

const YEAR_MONTH_DAY = { "month-first": String.raw`\3-\1-\2`, "day-first": String.raw`\3-\2-\1` };

export const TIME_MACROS = String.raw`
  CREATE MACRO year_first(text, parts) AS regexp_replace(
    regexp_replace(trim(replace(text, ',', '')), '${DAY_AND_MONTH.source}', parts), '^(\d\d-\d)', '20\1');
  CREATE MACRO spelled_time(text) AS coalesce(
    CASE WHEN regexp_matches(text, '^\d{4}\D.*[^Mm]$') THEN TRY_CAST(text AS TIMESTAMP) END,
    try_strptime(regexp_replace(text, '[\s\pZ]*([AaPp][Mm])$', ' \1'), [${FORMATS.join(", ")}]));
  CREATE MACRO new_york(instant) AS timezone('America/New_York', instant)`;

/** SQL that reads `text` as a TIMESTAMP, or null. The forms of whole months have a quick way of their own. */
export function parseTime(text: string, { order, instants }: TimeNotation): string {
  const parts = order ? YEAR_MONTH_DAY[order] : "unreadable";
  const date = order === "day-first" ? "%d/%m/%Y" : "%m/%d/%Y";
  return `CASE
    WHEN ${text} LIKE '____-__-__ __:__:__' THEN TRY_CAST(${text} AS TIMESTAMP)
    ${order ? `WHEN ${text} LIKE '__/__/____ __:__:__ _M' THEN try_strptime(${text}, '${date} %I:%M:%S %p')` : ""}
    ${instants ? `WHEN regexp_matches(${text}, '${UTC_OFFSET.source}') THEN new_york(TRY_CAST(${text} AS TIMESTAMPTZ))` : ""}
    WHEN regexp_matches(${text}, '[0-9]') THEN spelled_time(year_first(${text}, '${parts}')) END`;
}
