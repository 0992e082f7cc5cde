/** The errors of PostgreSQL that no second try would mend, each with the way out. */
import pg from "pg";
import { Refused } from "../errors.ts";

export const OWN_SCHEMA = "give dropoff a schema of its own with DROPOFF_DATABASE_SCHEMA";

/** By the error's code, and its message after that. The first that fits counts. */
const WAYS_OUT: [RegExp, string][] = [
  [/^2BP01/, "Drop what depends on it, run `dropoff retry`, and create that again"],
  [/^(42P07|42710)/, `That one is not dropoff's. Rename it, or ${OWN_SCHEMA}; then run \`dropoff retry\``],
  [/^42501 .*row-level/, "Exempt the role from that policy, as with BYPASSRLS, and run `dropoff retry`"],
  [
    /^42501/,
    `Give the role that right, or membership of the owner's role, or ${OWN_SCHEMA}; then run \`dropoff retry\``,
  ],
  [/^23514 .*default partition/, "Take the month's rows out of that partition, and run `dropoff retry`"],
  [/^23/, "Correct the file, or change that constraint and run `dropoff retry`"],
  [/^(22|42|44|54|55000|0A|P0)/, "Mend that, and run `dropoff retry`"],
];

/** Any other error is returned as it is. */
export function asRefusal(error: unknown): unknown {
  if (!(error instanceof pg.DatabaseError)) return error;
  const { code = "", message, detail } = error;
  const [, wayOut] = WAYS_OUT.find(([codes]) => codes.test(`${code} ${message}`)) ?? [];
  if (!wayOut) return error;
  // Of bad data, the detail quotes the row.
  const why = detail && !/^2[23]/.test(code) ? ` (${detail.replaceAll("\n", "; ")})` : "";
  return new Refused(`PostgreSQL refused it: ${message}${why}. ${wayOut}.`, { cause: error });
}
