/** Looks at the view `trips` as a whole, for what no single row shows. */
import { type Duck, queryRows } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import { inMonth } from "./datasets/months.ts";

/** Every real month has a few pickups outside it, far under this share. */
const MOST_STRAYS = 0.05;

/** Or a file in some form that we do not know would replace a good month with an empty one. */
export async function refuseIfNothingReads(duck: Duck): Promise<void> {
  if ((await queryRows(duck, "SELECT 1 FROM trips WHERE unreadable IS NULL LIMIT 1")).length > 0) return;
  const [first] = await queryRows<{ unreadable: string }>(
    duck,
    "SELECT unreadable FROM trips WHERE source_row = 1",
  );
  // What follows a malformed line's cause is the line itself, which belongs in no receipt.
  const cause = first?.unreadable.replace(/^(line \d+ [^:]*):.*/s, "$1");
  throw new BadFile(
    `No row can be read (row 1: ${cause}). Export the file again with plain numbers and ISO times.`,
  );
}

export async function strayWarnings(duck: Duck, month: string): Promise<string[]> {
  const [{ pickups = 0, strays = 0 } = {}] = await queryRows<Record<string, number>>(
    duck,
    `SELECT count(tpep_pickup_datetime)::INTEGER AS pickups, (count(*) FILTER (NOT (${inMonth(month)})))::INTEGER AS strays
     FROM trips`,
  );
  if (strays <= pickups * MOST_STRAYS) return [];
  const [{ usual } = {}] = await queryRows<Record<string, string>>(
    duck,
    `SELECT strftime(tpep_pickup_datetime, '%Y-%m') AS usual FROM trips WHERE NOT (${inMonth(month)})
     GROUP BY usual ORDER BY count(*) DESC, usual LIMIT 1`,
  );
  return [
    `${strays} of ${pickups} pickups lie outside ${month}, the month in the file's name, most often in ${usual}. ` +
      `They count under ${month} all the same.`,
  ];
}
