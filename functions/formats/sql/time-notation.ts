import { type Duck, queryRows } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import { type DateOrder, decideOrder, noVotes, orderNamed, orderShown, voteOnOrder } from "../date-order.ts";
import type { Choices } from "../settings.ts";
import type { SourceColumn, SourceTable } from "../source.ts";
import { NUMBERS_AS_TIMES, readTime, SERIAL, UNIX } from "../times.ts";
import { textOf, timeOf } from "./conversions.ts";
import type { TimeNotation } from "./times.ts";

/** What is known of a file's times before it is read. */
export interface TimeContext {
  /** `YYYY-MM`, if its name promises one. */
  month?: string;
  /** The zone whose clock they are to show, such as `America/New_York`. */
  zone: string;
  choices: Choices;
}

interface Times {
  duck: Duck;
  table: SourceTable;
  /** The first is the one that should lie in the month. */
  columns: SourceColumn[];
  /** Those that must be parsed, if any of their values is not plain. */
  texts: SourceColumn[];
}

/** The times that start with the same date and have the same form. */
interface Group {
  /** Such as 6/15/2025. Empty where the date is not three such numbers. */
  date: string;
  form: "serial" | "unix" | "seconds" | "minutes" | null;
  mayBeLabelled: boolean;
  rows: number;
}

export const NUMERIC_DATE = String.raw`^\D{0,14}\d\d?[/., -]+\d\d?[/., -]+\d{2,4}`;
export const MAY_BE_LABELLED = String.raw`(?i)(\d{6}|\d ?[:hap]).*([z+-]|utc|gmt|[a-z]{2}t\b)`;
const NO_SECONDS =
  "Times have no seconds, as when a spreadsheet drops them. Trips within one minute count as bad_times.";

export async function detectTimeNotation(
  times: Times,
  context: TimeContext,
): Promise<{ times: TimeNotation; warnings: string[] }> {
  const groups = await groupTimes(times);
  const forms = new Set(groups.map(({ form }) => form));
  const { order, warnings: doubts } = orderOf(groups, times, context);
  const isLabelled =
    times.columns.some(({ type }) => type === "TIMESTAMP WITH TIME ZONE") ||
    groups.some(({ form, mayBeLabelled }) => mayBeLabelled || form === "unix");
  // That is how pandas writes a clock's time to JSON.
  const isLikelyClock =
    times.columns.every(({ cells }) => cells) && groups.every(({ form }) => form === "unix" || !form);
  const labels =
    isLabelled && context.choices.DROPOFF_TIME_LABELS !== "clock"
      ? await judgeLabels(times, order, context, isLikelyClock)
      : {};
  const warnings = [
    forms.has("minutes") && !forms.has("seconds") && NO_SECONDS,
    forms.has("serial") && `${NUMBERS_AS_TIMES.serial}.`,
    forms.has("unix") && `${NUMBERS_AS_TIMES.unix}.`,
    ...doubts,
    labels.warning,
  ];
  return { times: { order, zone: labels.zone }, warnings: warnings.flatMap((text) => text || []) };
}

async function groupTimes({ duck, table, texts }: Times): Promise<Group[]> {
  if (texts.length === 0) return [];
  return queryRows<Group>(
    duck,
    String.raw`SELECT regexp_extract(text, '${NUMERIC_DATE}') AS date,
       CASE WHEN regexp_matches(text, '\d:\d\d') THEN if(regexp_matches(text, ':\d\d:\d\d'), 'seconds', 'minutes')
         WHEN regexp_matches(trim(text), '${SERIAL.source}') THEN 'serial'
         WHEN regexp_matches(trim(text), '${UNIX.source}') THEN 'unix' END AS form,
       regexp_matches(text, '${MAY_BE_LABELLED}') AS "mayBeLabelled",
       count(*)::INTEGER AS rows
     FROM (SELECT unnest([${texts.map(textOf).join(", ")}]) AS text FROM (${table.query}))
     WHERE text IS NOT NULL GROUP BY ALL ORDER BY date`,
  );
}

/** The dates decide, then the month that they should lie in, then the header, then the setting. */
function orderOf(
  groups: Group[],
  { texts }: Times,
  { month, choices }: TimeContext,
): ReturnType<typeof decideOrder> {
  const votes = noVotes();
  const inMonth = noVotes();
  let doubtful = "";
  for (const { date, rows } of groups) {
    const { either } = votes;
    voteOnOrder(votes, readTime(date, "day-first")?.numeric, rows);
    if (votes.either > either) doubtful ||= date;
    for (const order of ["day-first", "month-first"] satisfies DateOrder[]) {
      if (month && readTime(date, order)?.day.toISOString().startsWith(month)) inMonth[order] += rows;
    }
  }
  const known = orderShown(inMonth) ?? orderNamed(texts[0]?.name ?? "");
  const guess = choices.DROPOFF_DATE_ORDER;
  if (orderShown(votes) || known || guess || !doubtful)
    return decideOrder(votes, known, guess ?? "month-first");
  throw new BadFile(
    `${JSON.stringify(doubtful)} in ${texts[0]?.name} is ambiguous: neither the dates nor a month in the file's ` +
      "name show whether the day or the month comes first. Save the dates as YYYY-MM-DD, or set DROPOFF_DATE_ORDER.",
  );
}

/** Spark and pandas often put a UTC label on a local clock's time, and as often mean UTC. The month tells. */
async function judgeLabels(
  { duck, table, columns }: Times,
  order: DateOrder,
  { month, zone, choices }: TimeContext,
  isLikelyClock: boolean,
): Promise<{ zone?: string; warning?: string }> {
  const both = columns.map(
    (column, at) =>
      `${timeOf(column, { order, zone })} AS converted_${at}, ${timeOf(column, { order })} AS clock_${at}`,
  );
  const rows = `(SELECT ${both.join(", ")} FROM (${table.query}))`;
  const [first, last] = month ? [month, month] : await mainMonths(duck, rows);
  // Real months have trips that began in the minutes before them, and those show nothing.
  const inMonth = (time: string): string =>
    `count(*) FILTER (${time} >= TIMESTAMP '${first}-01' - INTERVAL 1 HOUR
       AND ${time} < TIMESTAMP '${last}-01' + INTERVAL 1 MONTH + INTERVAL 1 HOUR)`;
  const [{ fitsAsItStands, differs } = {}] = await queryRows<Record<string, boolean | null>>(
    duck,
    `SELECT ${inMonth("clock_0")} ${isLikelyClock ? ">=" : ">"} ${inMonth("converted_0")} AS "fitsAsItStands",
       bool_or(${columns.map((_, at) => `converted_${at} <> clock_${at}`).join(" OR ")}) AS differs
     FROM ${rows}`,
  );
  if (!differs) return {};
  const place = zone.replace(/.*\//, "").replaceAll("_", " ");
  if (choices.DROPOFF_TIME_LABELS === "convert") return { zone };
  if (fitsAsItStands) {
    return {
      warning:
        `Times are marked with a time zone but fit the month as they stand, so they were taken as ${place} time. ` +
        "If the zone is right, set DROPOFF_TIME_LABELS=convert and drop the file again.",
    };
  }
  return {
    zone,
    warning:
      `Times are marked with a time zone, and were converted to ${place} time. ` +
      `If they show ${place}'s clock already, set DROPOFF_TIME_LABELS=clock and drop the file again.`,
  };
}

/** The first and the last month that hold more than a zone's few hours, which are under 2% of a month. */
async function mainMonths(duck: Duck, rows: string): Promise<string[]> {
  const months = await queryRows<{ month: string }>(
    duck,
    `SELECT strftime(clock_0, '%Y-%m') AS month FROM ${rows} WHERE year(clock_0) BETWEEN 1 AND 9999 GROUP BY month
     QUALIFY count(*) >= 0.02 * max(count(*)) OVER () ORDER BY month`,
  );
  return [months[0], months.at(-1)].map((row) => row?.month ?? "1970-01");
}
