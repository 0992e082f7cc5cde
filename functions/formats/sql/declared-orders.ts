/** A dataset's columns of times have nothing to do with each other, so each is judged by itself first. */
import { type Duck, queryRows } from "../../duckdb/session.ts";
import {
  type DateOrder,
  decideOrder,
  noVotes,
  type OrderVotes,
  orderNamed,
  orderShown,
  voteOnOrder,
} from "../date-order.ts";
import type { Choices } from "../settings.ts";
import type { Cast, SourceColumn, SourceTable } from "../source.ts";
import { NUMBERS_AS_TIMES, readTime, SERIAL, UNIX } from "../times.ts";
import { textOf } from "./conversions.ts";
import { holdsTimes, type TimeType, USUAL, YEAR_ALONE } from "./declared-times.ts";
import { MAY_BE_LABELLED, NUMERIC_DATE } from "./time-notation.ts";
import { CLOCK, DAY_AND_MONTH } from "./times.ts";

type Form = "serial" | "unix" | "year" | "labelled" | "unlabelled";

/** What the values of a column that are not in its usual form show. */
interface Survey extends Cast {
  votes: OrderVotes;
  forms: Set<Form>;
  /** Its dates of three numbers. Those with a 1 in them have their own years. */
  dates: Set<string>;
}

/** SQL that is true for text that may be a time, but is not the usual one of its type. */
export function isUnusual(text: string, type: TimeType): string {
  return `CASE WHEN NOT regexp_full_match(${text}, '${USUAL[type]}') THEN regexp_matches(${text}, '[0-9]') END`;
}

/** `casts` are all of times. Their rows are read only if some are unusual. */
export async function detectOrders(
  duck: Duck,
  table: SourceTable,
  casts: Cast[],
  { choices, hasUnusual }: { choices: Choices; hasUnusual: boolean },
): Promise<{ orders: Map<SourceColumn, DateOrder>; warnings: string[] }> {
  const surveys = casts.map((cast) => ({
    ...cast,
    votes: noVotes(),
    forms: storedForms(cast.source),
    dates: new Set<string>(),
  }));
  const texts = surveys.filter(({ source }) => !holdsTimes(source));
  if (hasUnusual) await survey(duck, table, texts);
  const ownOrder = ({ votes, source }: Survey) => orderShown(votes) ?? orderNamed(source.name);
  const [shared, rival] = new Set(surveys.flatMap((column) => ownOrder(column) ?? []));
  const orders = new Map<SourceColumn, DateOrder>();
  const warnings = surveys.flatMap((column) => {
    const known = ownOrder(column) ?? column.dateOrder ?? (rival ? undefined : shared);
    const monthly = known || choices.DROPOFF_DATE_ORDER ? undefined : orderOfMonths(column.dates);
    const { order, warnings } = decideOrder(
      column.votes,
      known,
      choices.DROPOFF_DATE_ORDER ?? monthly ?? "day-first",
    );
    orders.set(column.source, order);
    if (column.inferredMark && column.dateOrder && column.votes.either > 0 && !ownOrder(column))
      warnings.push(
        `No date shows whether the day or the month comes first, so they were read ${order}, as in the dataset's other files.`,
      );
    return [...warnings, ...formWarnings(column)].map(
      (warning) => `${column.source.name || column.name}: ${warning}`,
    );
  });
  return { orders, warnings };
}

/** A better guess for a monthly series, which would otherwise be twelve days of January in each year. */
function orderOfMonths(dates: Set<string>): DateOrder | undefined {
  const parts = [...dates].map((date) => date.split("/").map(Number));
  const distinct = (at: number): number => new Set(parts.map((each) => each[at])).size;
  return parts.every(([, second]) => second === 1) && distinct(0) > 2 && distinct(2) > 1
    ? "month-first"
    : undefined;
}

function storedForms(source: SourceColumn): Set<Form> {
  if (!holdsTimes(source)) return new Set();
  return new Set([source.type === "TIMESTAMP WITH TIME ZONE" ? "labelled" : "unlabelled"]);
}

async function survey(duck: Duck, { query }: SourceTable, columns: Survey[]): Promise<void> {
  const types = columns.map(({ type }) => `'${type}'`);
  const unusual = Object.keys(USUAL).map(
    (type) => `WHEN '${type}' THEN ${isUnusual("text", type as TimeType)}`,
  );
  // A year of four digits says nothing of the order, so one stands for all but in the first of a month, and the groups stay few.
  const groups = await queryRows<{ date: string; form: Form; places: number[]; counts: number[] }>(
    duck,
    String.raw`SELECT date, form, list(place) AS places, list(rows) AS counts FROM (
       SELECT place, if(regexp_matches(start, '\d{4}$') AND NOT regexp_matches(start, '(^|\D)0?1\D'), left(start, -4) || '2000', start) AS date,
         CASE WHEN isPlain THEN 'unlabelled'
           WHEN regexp_matches(trim(text), '${SERIAL.source}') THEN 'serial'
           WHEN regexp_matches(trim(text), '${UNIX.source}') THEN 'unix'
           WHEN regexp_full_match(text, '${YEAR_ALONE}') THEN 'year'
           WHEN regexp_full_match(text, '${USUAL.instant}') THEN 'labelled'
           WHEN NOT regexp_matches(text, '${MAY_BE_LABELLED}') THEN 'unlabelled'
           WHEN read_time(text, true, true) IS NULL THEN 'unlabelled' ELSE 'labelled' END AS form,
         count(*)::INTEGER AS rows
       FROM (SELECT *, regexp_full_match(text, '${DAY_AND_MONTH}\d{2,4}(${CLOCK})?') AS isPlain,
           if(isPlain, split_part(text, ' ', 1), regexp_extract(regexp_replace(text, '[\s\pZ]+', ' ', 'g'), '${NUMERIC_DATE}')) AS start
         FROM (SELECT unnest([${columns.map(({ source }) => textOf(source)).join(", ")}]) AS text,
         unnest([${[...columns.keys()].join(", ")}]) AS place, unnest([${types.join(", ")}]) AS type FROM (${query}))
         WHERE CASE type ${unusual.join(" ")} END)
       GROUP BY ALL)
     GROUP BY ALL`,
  );
  for (const { date, form, places, counts } of groups) {
    const numeric = readTime(date, "day-first")?.numeric;
    for (const [at, place] of places.entries()) {
      const { votes, forms, dates } = columns[place] as Survey;
      if (numeric) dates.add(numeric);
      voteOnOrder(votes, numeric, counts[at]);
      forms.add(form);
    }
  }
}

function formWarnings({ type, forms }: Survey): string[] {
  const warnings = [
    forms.has("serial") && `${NUMBERS_AS_TIMES.serial}.`,
    forms.has("unix") && `${NUMBERS_AS_TIMES.unix}.`,
    type === "date" && forms.has("year") && "A year alone was read as its 1 January.",
    type === "timestamp" &&
      forms.has("labelled") &&
      "Times are marked with a time zone, which was ignored. To apply it, give the column the type instant.",
    type === "instant" &&
      (forms.has("unlabelled") || forms.has("serial")) &&
      "Times that are marked with no time zone were taken as UTC.",
  ];
  return warnings.flatMap((warning) => warning || []);
}
