import { rm } from "node:fs/promises";
import { join } from "node:path";
import { literal, pathLiteral } from "../../duckdb/quote.ts";
import { type Duck, queryRows, withDuck } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import { checkPages } from "../../formats/parquet/table.ts";
import type { SourceTable } from "../../formats/source.ts";
import { needsParsing } from "../../formats/sql/conversions.ts";
import { detectNotation } from "../../formats/sql/notation.ts";
import { NUMBER_MACROS } from "../../formats/sql/numbers.ts";
import { openSource } from "../../formats/sql/open.ts";
import { typed, typedQuery } from "../../formats/sql/query.ts";
import { TIME_MACROS } from "../../formats/sql/times.ts";
import { TYPES } from "../../formats/types.ts";
import type { StepInput } from "../../runtime/step.ts";
import { TRIP_TYPES } from "./datasets/dataset.ts";
import { monthOf, type TaxiMonth } from "./datasets/months.ts";
import { isTripHeader, type Layout, type Match, matchLayout } from "./layout.ts";
import { registerZoneAt } from "./zones/sql.ts";
import { loadIndex } from "./zones/store.ts";

export interface Trips {
  /**
   * Has the view `trips`: the dataset's columns, then `taxi_type`, `source_month`, `source_row` (from 1),
   * `source_line` (null except in CSV) and `unreadable` (why, or null). It holds every row of the file, in
   * any order, and may be scanned several times.
   */
  duck: Duck;
  sourceRows: number;
  /** The dataset's columns that the file has. The others are null throughout. */
  present: Set<string>;
  warnings: string[];
}

/** Lends `work` a month's file in the trip columns, whatever its layout. */
export function withTrips<Value>(input: StepInput, work: (trips: Trips) => Promise<Value>): Promise<Value> {
  const month = monthOf(input.key);
  return withDuck(input.scratch, async (duck) => {
    const source = await openSource(duck, input, (names) => isTripHeader(month.dataset, names));
    const layout = matchLayout(month.dataset, source.fields);
    if (layout.matches.some(({ point }) => point)) registerZoneAt(duck, await loadIndex());
    const table = await source.read();
    if (table.rows === 0) throw new BadFile("The file is empty: it has columns but no rows.");
    try {
      return await work(await createView(duck, table, layout, month, input.scratch));
    } catch (error) {
      // The file is to blame only if reading it alone fails too.
      if (!table.csvCopy) await checkPages(duck, table);
      throw error;
    }
  });
}

async function createView(
  duck: Duck,
  table: SourceTable,
  layout: Layout,
  { dataset, month }: TaxiMonth,
  scratch: string,
): Promise<Trips> {
  await duck.run(`SET TimeZone = 'UTC'; SET Calendar = 'gregorian'; ${NUMBER_MACROS}; ${TIME_MACROS}`);
  const notation = await detectNotation(duck, table, layout.casts, month);
  const values = layout.matches.map((match) => `${columnValue(match)} AS ${match.column.name}`);
  const query = `
    SELECT ${values.join(", ")}, source_row, source_line, unreadable
    FROM (${typedQuery(table, layout.casts, notation)})`;
  // Steps scan the view several times, and parsing text or locating points is too dear to do for each.
  const costly =
    layout.matches.some(({ point }) => point) || needsParsing(layout.casts) || notation.times.instants;
  const rows = costly ? await computeOnce(duck, query, join(scratch, "typed.parquet")) : query;
  if (table.csvCopy) await rm(table.csvCopy);

  const present = new Set(layout.matches.map(({ column }) => column.name));
  const columns = dataset.columns.map(({ name, type }) =>
    present.has(name) ? name : `NULL::${TYPES[TRIP_TYPES[type]].duckdb} AS ${name}`,
  );
  await duck.run(`
    CREATE VIEW trips AS
    SELECT ${columns.join(", ")}, ${literal(dataset.name)} AS taxi_type, DATE '${month}-01' AS source_month,
      source_row, source_line, unreadable
    FROM (${rows})`);
  await refuseIfNothingReads(duck);
  const warnings = [...table.warnings, ...layout.warnings, ...notation.warnings];
  return { duck, sourceRows: table.rows, present, warnings };
}

/** Saves the rows of `query` at `path`, and gives a query that reads them back. */
async function computeOnce(duck: Duck, query: string, path: string): Promise<string> {
  const options = "FORMAT parquet, COMPRESSION uncompressed, WRITE_BLOOM_FILTER false";
  await duck.run(`COPY (${query}) TO ${literal(path)} (${options})`);
  return `FROM read_parquet(${pathLiteral(path)}, hive_partitioning = false)`;
}

/** Or a file in some form that we do not know would replace a good month with an empty one. */
async function refuseIfNothingReads(duck: Duck): Promise<void> {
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

function columnValue({ field, point }: Match): string {
  return field ? typed(field) : `zone_at(${typed(point.longitude)}, ${typed(point.latitude)})`;
}
