/** A query for a month or a day reads no other's rows, and misses none of its own. */
import { beforeAll, expect, it } from "vitest";
import { queryLake } from "../../cli/lake/query.ts";
import { queryWarehouse } from "../../cli/warehouse.ts";
import { useRunningHome } from "../support/home.ts";
import { intercepting } from "../support/iceberg.ts";
import { monthFile, tripsFile } from "../support/trips.ts";

const PICKUP = "tpep_pickup_datetime";
const DROPOFF = "tpep_dropoff_datetime";
const A_DAY = `${PICKUP} >= '2025-02-01' AND ${PICKUP} < '2025-02-02'`;
/** Each trip's pickup and drop-off. January and April have strays, and so two files in `history`. */
const TRIPS = {
  "2025-01": [
    ["2025-01-01 00:00:00", "2025-01-01 00:20:00"],
    ["2025-01-31 23:59:59.999999", "2025-02-01 00:20:00"],
    ["2025-02-01 00:10:00", "2025-02-01 00:30:00"],
  ],
  "2025-02": [
    ["2025-02-01 00:00:00", "2025-02-01 00:20:00"],
    ["2025-02-20 08:00:00", null],
  ],
  "2025-03": [["2025-03-05 08:00:00.000001", "2025-03-05 08:20:00"]],
  "2025-04": [
    ["2025-04-05 08:00:00", "2025-04-05 08:20:00"],
    ["1969-12-31 23:59:59.5", "2088-01-01 00:00:00"],
    [null, "2025-04-06 08:20:00"],
  ],
};

const home = useRunningHome();

beforeAll(async () => {
  const time = (text) => `${text ? `'${text}'` : "NULL"}::TIMESTAMP`;
  const files = [await monthFile(home.file("yellow_tripdata_2024-06.parquet"), 20_000)];
  for (const [month, trips] of Object.entries(TRIPS)) {
    const changes = trips.map(([pickup, dropoff]) => ({ [PICKUP]: time(pickup), [DROPOFF]: time(dropoff) }));
    files.push(await tripsFile(home.file(`yellow_tripdata_${month}.parquet`), changes));
  }
  await home.json(["run", ...files]);
});

/** The month of each file that the query downloads. */
async function downloadsOf(query) {
  const months = [];
  const watch = async ({ key }, send) => {
    const answer = await send();
    if (key?.endsWith(".parquet") && !answer.output.ContentRange) months.push(/2\d{3}-\d\d/.exec(key)[0]);
    return answer;
  };
  await intercepting(watch, () => queryLake(query));
  return months.sort();
}

/** How PostgreSQL would read each month. */
async function scansOf(condition) {
  const { rows } = await queryWarehouse(
    `EXPLAIN SELECT sum(total_amount) FROM fact_trips WHERE ${condition}`,
  );
  const scans = rows.join("\n").matchAll(/(\w+) Scan (?:using \w+ )?on fact_trips_yellow_(\d{4}_\d\d) /g);
  return Object.fromEntries(Array.from(scans, ([, how, month]) => [month, how]));
}

it("reads one partition of fact_trips for a month, and goes by the index for a day", async () => {
  expect(await scansOf("source_month = '2024-06-01'")).toEqual({ "2024_06": "Seq" });
  expect((await scansOf(A_DAY))["2024_06"]).toMatch(/Index|Heap/);
});

it.each(["history", "raw"])("downloads one month of %s, also through a join", async (view) => {
  const zone = view === "raw" ? "PULocationID" : "pu_location_id";
  const query = `SELECT borough, count(*) FROM ${view} JOIN dim_location ON location_id = ${zone}
    WHERE source_month = '2025-03-01' GROUP BY 1`;
  expect(await downloadsOf(query)).toEqual(["2025-03"]);
});

// April's strays have a null pickup, so their file has no range and is always read.
it.each([
  [A_DAY, ["2025-01", "2025-02", "2025-04"]],
  [`${PICKUP} BETWEEN '2025-03-01' AND '2025-03-31'`, ["2025-03", "2025-04"]],
  [`${PICKUP}::date = DATE '2025-03-05'`, ["2025-03", "2025-04"]],
  [`date_trunc('month', ${PICKUP}) = '2025-03-01'`, ["2025-03", "2025-04"]],
  [`${PICKUP} > '2025-02-15' AND source_month < '2025-04-01'`, ["2025-02", "2025-03"]],
  [`${DROPOFF} > '2030-01-01'`, ["2025-02", "2025-04"]],
])("downloads only the files of history that may hold %s", async (condition, months) => {
  expect(await downloadsOf(`SELECT count(*) FROM history WHERE ${condition}`)).toEqual(months);
});

it.each([
  `WHERE ${A_DAY}`,
  `WHERE NOT (${A_DAY}) AND source_month > '2025-01-01'`,
  `WHERE ${PICKUP} = '2025-01-31 23:59:59.999999'`,
  `WHERE ${PICKUP} BETWEEN '2025-03-01' AND '2025-03-05 08:00:00.000001'`,
  `WHERE ${PICKUP} < '1970-01-01'`,
  `WHERE ${PICKUP} IS NULL OR ${DROPOFF} IS NULL`,
  `WHERE ${DROPOFF} IS NULL`,
  `WHERE coalesce(${DROPOFF}, '2030-01-01') = '2030-01-01'`,
  `WHERE ${DROPOFF} >= '2025-02-01' AND ${DROPOFF} < '2025-02-02'`,
  `WHERE ${PICKUP} = (SELECT max(${PICKUP}) FROM trips WHERE ${PICKUP} < '2025-02-01')`,
  `WHERE ${A_DAY} AND ${DROPOFF} IN (SELECT ${DROPOFF} FROM trips WHERE ${PICKUP} < '2025-02-01')`,
  `WHERE ${A_DAY} AND NOT EXISTS (SELECT 1 FROM trips AS t WHERE t.${DROPOFF} = trips.${DROPOFF} AND t.${PICKUP} < '2025-02-01')`,
])("finds in history what PostgreSQL finds %s", async (where) => {
  const query = `SELECT source_month::text, source_row FROM trips ${where} ORDER BY 1, 2`;
  const { rows } = await queryWarehouse(query.replaceAll("trips", "fact_trips"));
  expect(rows).not.toEqual([]);
  expect((await queryLake(query.replaceAll("trips", "history"))).rows).toEqual(rows);
});
