import { type Duck, queryRows } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import type { SourceColumn, SourceTable } from "../source.ts";
import { readTime } from "./conversions.ts";
import { DAY_AND_MONTH, type TimeNotation, UTC_OFFSET } from "./times.ts";

/** A file's pickup times, and the month that its name promises for them. */
interface Pickups {
  duck: Duck;
  table: SourceTable;
  field: SourceColumn;
  month: string;
}

interface Comparison {
  /** Above zero if the first notation suits the file better. */
  lead: number;
  /** Whether either notation puts any pickup in the month. */
  fits: boolean;
  /** A pickup that the two read differently. */
  differs: string | null;
}

const NO_SECONDS =
  "Times have no seconds, as when a spreadsheet drops them. Trips within one minute count as bad_times.";
const INSTANTS = "Times are marked with a time zone, and were converted to New York time.";
const MISLABELLED =
  "Times are marked with a time zone but fit the month as they stand, so they were taken as New York time.";

/** Scans the whole file only if its type, or the `sample` of its text, leaves something to decide. */
export async function detectTimeNotation(
  pickups: Pickups,
  sample: string[],
): Promise<{ times: TimeNotation; warnings: string[] }> {
  const shows = (pattern: RegExp): boolean => sample.some((text) => pattern.test(text));
  const times: TimeNotation = {};
  const warnings = shows(/\d:\d\d/) && !shows(/:\d\d:\d\d/) ? [NO_SECONDS] : [];
  if (shows(DAY_AND_MONTH)) {
    const { lead, fits, differs } = await compare(pickups, { order: "day-first" }, { order: "month-first" });
    if (lead === 0 && differs) {
      throw new BadFile(
        `${JSON.stringify(differs)} in ${pickups.field.name} is ambiguous: neither the dates nor the month in the ` +
          "file's name show whether the day or the month comes first. Save the dates as YYYY-MM-DD.",
      );
    }
    times.order = lead > 0 ? "day-first" : "month-first";
    if (!fits) warnings.push(`Dates were read ${times.order}, and no pickup lies in ${pickups.month}.`);
  }
  if (pickups.field.type === "TIMESTAMP WITH TIME ZONE" || shows(UTC_OFFSET)) {
    // Spark and pandas often put a UTC label on New York's clock time, and as often mean UTC.
    const { lead, differs } = await compare(pickups, { ...times, instants: true }, times);
    times.instants = lead >= 0;
    if (differs) warnings.push(times.instants ? INSTANTS : MISLABELLED);
  }
  return { times, warnings };
}

/** A pickup scores once for being a time at all, and again for lying in the month. */
async function compare(
  { duck, table, field, month }: Pickups,
  first: TimeNotation,
  second: TimeNotation,
): Promise<Comparison> {
  const inMonth = (time: string): string =>
    `count(*) FILTER (date_trunc('month', ${time}) = DATE '${month}-01')`;
  const [comparison] = await queryRows<Comparison>(
    duck,
    `SELECT (count(a) + ${inMonth("a")} - count(b) - ${inMonth("b")})::INTEGER AS lead,
       ${inMonth("a")} + ${inMonth("b")} > 0 AS fits,
       (min(written) FILTER (a <> b))::VARCHAR AS differs
     FROM (SELECT ${field.id} AS written, ${readTime(field, first)} AS a, ${readTime(field, second)} AS b
           FROM (${table.query}))`,
  );
  return comparison as Comparison;
}
