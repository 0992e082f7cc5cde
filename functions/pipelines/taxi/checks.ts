/** Looks at the view `trips` as a whole, for what no single row shows. */
import { type Duck, queryRows } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import type { SourceTable } from "../../formats/source.ts";
import { withoutLine } from "../../runtime/rejected.ts";
import { columnFor, type Dataset } from "./datasets/dataset.ts";
import { isPlacedByPickups } from "./datasets/keys.ts";
import { inMonth, monthOf, type TaxiMonth } from "./datasets/months.ts";

/** Every real month has a few pickups outside it, far under this share. */
export const MOST_STRAYS = 0.05;

export function refuseIfEmpty(table: SourceTable): SourceTable {
  if (table.rows === 0) throw new BadFile("The file is empty: it has columns but no rows.");
  return table;
}

/** Or a file in some form that we do not know would replace a good month with an empty one. */
export async function refuseIfNothingReads(duck: Duck): Promise<void> {
  if ((await queryRows(duck, "SELECT 1 FROM trips WHERE unreadable IS NULL LIMIT 1")).length > 0) return;
  const [first] = await queryRows<{ unreadable: string }>(
    duck,
    "SELECT unreadable FROM trips WHERE source_row = 1",
  );
  const cause = withoutLine(first?.unreadable);
  throw new BadFile(
    `No row can be read (row 1: ${cause}). Export the file again with plain numbers and ISO times.`,
  );
}

export async function pickupWarnings(duck: Duck, key: string, rows: number): Promise<string[]> {
  const taxiMonth = monthOf(key);
  const { dataset, month } = taxiMonth;
  const pickup = columnFor(dataset, "pickup").name;
  const [{ pickups = 0, strays = 0 } = {}] = await queryRows<Record<string, number>>(
    duck,
    `SELECT count(${pickup})::INTEGER AS pickups, (count(*) FILTER (NOT (${inMonth(taxiMonth)})))::INTEGER AS strays
     FROM trips`,
  );
  const warnings: string[] = [];
  // Where no name promised the month, it was our choice to leave them in it.
  const isOurs = isPlacedByPickups(taxiMonth);
  if (strays > (isOurs ? 0 : pickups * MOST_STRAYS)) {
    const usual = await commonestOtherMonth(duck, taxiMonth);
    warnings.push(
      `${strays} of ${pickups} pickups lie outside ${month}${isOurs ? "" : ", the month in the file's name"}, most often in ${usual}. ` +
        `They count under ${month} all the same.`,
    );
  }
  return pickups < rows ? [...warnings, ...(await timelessWarnings(duck, dataset))] : warnings;
}

async function commonestOtherMonth(duck: Duck, month: TaxiMonth): Promise<string | undefined> {
  const pickup = columnFor(month.dataset, "pickup").name;
  const [row] = await queryRows<{ usual: string }>(
    duck,
    `SELECT strftime(${pickup}, '%Y-%m') AS usual FROM trips WHERE NOT (${inMonth(month)})
     GROUP BY usual ORDER BY count(*) DESC, usual LIMIT 1`,
  );
  return row?.usual;
}

async function timelessWarnings(duck: Duck, dataset: Dataset): Promise<string[]> {
  const [pickup, dropoff] = [columnFor(dataset, "pickup"), columnFor(dataset, "dropoff")];
  const [{ rows = 0, first = 0 } = {}] = await queryRows<Record<string, number>>(
    duck,
    `SELECT count(*)::INTEGER AS rows, min(source_row) AS first FROM trips
     WHERE ${pickup.name} IS NULL AND ${dropoff.name} IS NULL AND unreadable IS NULL`,
  );
  if (rows === 0) return [];
  return [
    `Rows with neither time count as trips: ${rows}, the first in row ${first}. If one is a total, take it out.`,
  ];
}
