import { join } from "node:path";
import { deleteObject } from "../../bucket/objects.ts";
import { uploadFile } from "../../bucket/transfer.ts";
import { literal, pathLiteral } from "../../duckdb/quote.ts";
import { queryRows, writeParquet } from "../../duckdb/session.ts";
import { checkCounts } from "../../runtime/counts.ts";
import type { Counts } from "../../runtime/receipt.ts";
import type { StepInput } from "../../runtime/step.ts";
import type { Rules } from "./datasets/dataset.ts";
import { monthOf, rejectedKey } from "./datasets/months.ts";
import type { Trips } from "./trips.ts";

export interface Rejected {
  counts: Counts;
  /** Replaces the step's rejected rows in the bucket. */
  publish(): Promise<void>;
}

/** The SQL condition for a row that is readable and breaks no rule. */
export function keptCondition(rules: Rules): string {
  return ["unreadable IS NULL", ...Object.values(rules).map((rule) => `NOT (${rule})`)].join(" AND ");
}

/** Sets aside the rows that `keptCondition` leaves out. Throws unless they and the `kept` ones are all the rows. */
export async function rejectRows(
  trips: Trips,
  { key, scratch }: StepInput,
  step: string,
  rules: Rules,
  kept: number,
): Promise<Rejected> {
  const file = join(scratch, "rejected.parquet");
  const rejected =
    kept === trips.sourceRows ? 0 : await writeParquet(trips.duck, rejectedQuery(key, step, rules), file);
  const tallies = rejected === 0 ? [] : await tally(trips, file);
  const target = rejectedKey(monthOf(key), step);
  const reasons = Object.fromEntries(tallies.map(({ reason, rows }) => [reason, rows]));
  const counts = {
    source_rows: trips.sourceRows,
    kept,
    rejected,
    reasons,
    warnings: trips.warnings,
    read_with: trips.choices,
  };
  checkCounts(counts);
  return { counts, publish: () => (rejected === 0 ? deleteObject(target) : uploadFile(target, file)) };
}

function rejectedQuery(key: string, step: string, rules: Rules): string {
  const broken = Object.entries(rules).map(
    ([reason, rule]) => `CASE WHEN ${rule} THEN ${literal(reason)} END`,
  );
  // An unreadable value is null in the row, and the rules would only blame that null.
  return `
    SELECT ${literal(key)} AS source_key, ${literal(step)} AS step, source_row, source_line,
      CASE WHEN unreadable IS NOT NULL THEN ['unreadable']
        ELSE list_filter([${broken.join(", ")}]::VARCHAR[], lambda reason: reason IS NOT NULL) END AS reasons,
      unreadable AS detail,
      * EXCLUDE (source_row, source_line, unreadable)
    FROM trips
    WHERE NOT (${keptCondition(rules)})`;
}

function tally({ duck }: Trips, file: string): Promise<{ reason: string; rows: number }[]> {
  return queryRows(
    duck,
    `SELECT reason, count(*)::INTEGER AS rows
     FROM (SELECT unnest(reasons) AS reason FROM read_parquet(${pathLiteral(file)}))
     GROUP BY reason ORDER BY reason`,
  );
}
