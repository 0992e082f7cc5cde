/** A query for a month or a day reads no other's rows, and misses none of its own. */
import { readFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { queryLake } from "../../cli/lake/query.ts";
import { queryWarehouse } from "../../cli/warehouse.ts";
import { writeObject } from "../../functions/bucket/objects.ts";
import { useRunningHome } from "../support/home.ts";
import { intercepting } from "../support/iceberg.ts";
import { monthFile, tripsFile } from "../support/trips.ts";

const VIEWS = ["history", "raw"];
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

it.each(VIEWS)("downloads one month of %s, also through a join", async (view) => {
  const zone = view === "raw" ? "PULocationID" : "pu_location_id";
  const query = `SELECT borough, count(*) FROM ${view} JOIN dim_location ON location_id = ${zone}
    WHERE source_month = '2025-03-01' GROUP BY 1`;
  expect(await downloadsOf(query)).toEqual(["2025-03"]);
});

// April has a null pickup, and February a null drop-off. Their files have no range of that column.
it.each([
  [A_DAY, ["2025-01", "2025-02", "2025-04"]],
  [`${PICKUP} BETWEEN '2025-03-01' AND '2025-03-31'`, ["2025-03", "2025-04"]],
  [`${PICKUP}::date = DATE '2025-03-05'`, ["2025-03", "2025-04"]],
  [`date_trunc('month', ${PICKUP}) = '2025-03-01'`, ["2025-03", "2025-04"]],
  [`${PICKUP} > '2025-02-15' AND source_month < '2025-04-01'`, ["2025-02", "2025-03"]],
  [`${DROPOFF} > '2030-01-01'`, ["2025-02", "2025-04"]],
])("downloads only the files that may hold %s", async (condition, months) => {
  for (const view of VIEWS)
    expect(await downloadsOf(`SELECT count(*) FROM ${view} WHERE ${condition}`), view).toEqual(months);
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
])("finds in the lake what PostgreSQL finds %s", async (where) => {
  const query = `SELECT source_month::text, source_row FROM trips ${where} ORDER BY 1, 2`;
  const { rows } = await queryWarehouse(query.replaceAll("trips", "fact_trips"));
  expect(rows).not.toEqual([]);
  for (const view of VIEWS)
    expect((await queryLake(query.replaceAll("trips", view))).rows, view).toEqual(rows);
});

const dropRaw = async (name, ...pickups) => {
  const file = await tripsFile(
    home.file("dropped.parquet"),
    pickups.map((pickup) => ({ [PICKUP]: pickup })),
  );
  await writeObject(`raw/yellow_tripdata_${name}.parquet`, readFileSync(file));
};
const countRaw = async (where) => (await queryLake(`SELECT count(*) FROM raw WHERE ${where}`)).rows[0][0];

it("skips no raw month for the times of its first part, or for times that are odd or in milliseconds", async () => {
  await dropRaw("2023-01/part-0", "TIMESTAMP '2023-01-01'");
  await dropRaw("2023-01/part-1", "TIMESTAMP '2023-01-20'");
  await writeObject("raw/yellow_tripdata_2023-01/_SUCCESS", Buffer.alloc(0));
  await dropRaw("2023-02", "TIMESTAMP_MS '2023-02-20 08:00:00.123'");
  await dropRaw("2023-03", "TIMESTAMP '2023-03-20'", "TIMESTAMP 'infinity'");
  await dropRaw("2023-04", "TIMESTAMP '0044-03-15 (BC)'", "TIMESTAMP '20000-01-01'");
  const times = ["2023-01-20", "2023-02-20 08:00:00.123", "infinity", "0044-03-15 (BC)", "20000-01-01"];
  for (const time of times) expect(await countRaw(`${PICKUP} = '${time}'`), time).toBe(1);
});

it("still downloads one raw month once another has its times as text", async () => {
  await dropRaw("2023-05", "'20/05/2023 08:00'");
  const where = `source_month = '2025-03-01' AND ${PICKUP} LIKE '2025-03-05%'`;
  expect(await downloadsOf(`FROM raw WHERE ${where}`)).toEqual(["2025-03"]);
  expect(await countRaw(where)).toBe(1);
});
