import { writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { addMonths } from "../../functions/pipelines/taxi/datasets/months.ts";
import { sampleLookup } from "../../functions/pipelines/taxi/sample/zones.ts";
import { ZONE_LOOKUP_KEY } from "../../functions/pipelines/taxi/zones/keys.ts";
import { type Arena, dropoff, makeMonth, seconds, sql } from "../arena.ts";
import { type Contestant, type Result, race, type Standing } from "../race.ts";

const MONTHS = 12;
/** Half of a real yellow month, as loading twelve whole ones would take most of the race's time. */
const ROWS_PER_MONTH = 2_000_000;

interface Source {
  table: string;
  flags: string[];
  zone: string;
  payment: string;
}

const OUR_NAMES = { zone: "pu_location_id", payment: "payment_type_id" };
const SOURCES: Source[] = [
  { table: "fact_trips", flags: [], ...OUR_NAMES },
  { table: "history", flags: ["--lake"], ...OUR_NAMES },
  { table: "raw", flags: ["--lake"], zone: "PULocationID", payment: "payment_type" },
];

/** A sum of doubles depends on their order, and would not agree to the cent. */
const exactSum = (column: string): string => `sum(${column}::decimal(10, 2)) AS ${column}`;
const TOTALS = `count(*) AS trips, ${exactSum("total_amount")}`;

const QUERIES: Record<string, (source: Source) => string> = {
  "a month's total": ({ table }) => `SELECT ${TOTALS} FROM ${table} WHERE source_month = '2025-06-01'`,
  // The first of a month, so that some of its trips are in the file of the month before.
  "a day by the hour": ({ table }) => `
    SELECT extract(hour FROM tpep_pickup_datetime) AS hour, ${TOTALS} FROM ${table}
    WHERE tpep_pickup_datetime >= '2025-06-01' AND tpep_pickup_datetime < '2025-06-02' GROUP BY 1 ORDER BY 1`,
  "revenue by borough": ({ table, zone }) => `
    SELECT borough, ${TOTALS} FROM ${table} JOIN dim_location ON location_id = ${zone} GROUP BY 1 ORDER BY 3`,
  "a whole scan": ({ table, payment }) => `
    SELECT ${payment} AS payment, ${TOTALS}, ${exactSum("tip_amount")}, ${exactSum("trip_distance")},
      sum(passenger_count) AS passengers, max(tpep_dropoff_datetime) AS latest
    FROM ${table} GROUP BY 1 ORDER BY 1`,
};

/** Each time is that of the whole command, with its start and its downloads. There is no target. */
export async function queries(arena: Arena, runs: number): Promise<Result> {
  await loadYear(arena);
  const standings: Standing[] = [];
  for (const [name, query] of Object.entries(QUERIES)) {
    const contestants = SOURCES.map((source) => asking(`${name}, ${source.table}`, source, query(source)));
    standings.push(...(await race(runs, contestants)));
  }
  const millions = (MONTHS * Math.round(ROWS_PER_MONTH * arena.scale)) / 1e6;
  return { title: `Queries over ${MONTHS} months, of ${millions}M trips in all`, standings, targets: [] };
}

async function loadYear(arena: Arena): Promise<void> {
  const lookup = join(arena.folder, basename(ZONE_LOOKUP_KEY));
  await writeFile(lookup, sampleLookup());
  const files = [lookup];
  for (let month = 0; month < MONTHS; month++)
    files.push(await makeMonth(arena, addMonths("2025-01", month), { rows: ROWS_PER_MONTH }));
  await dropoff(["run", ...files]);
  // Or autovacuum would do this during the first laps.
  await sql("VACUUM ANALYZE");
  await sql("CHECKPOINT");
}

function asking(name: string, { flags }: Source, query: string): Contestant {
  return {
    name,
    async lap() {
      let answer = "";
      const time = await seconds(async () => {
        answer = await dropoff(["sql", "--csv", ...flags, query]);
      });
      if (!/\n.*[1-9]/.test(answer)) throw new Error(`${name} found no trips.`);
      return { seconds: time, figures: { answer } };
    },
  };
}
