import { beforeAll, expect, it } from "vitest";
import { useHome } from "../support/home.ts";
import { exits, incidentsCsv, nameOf, tripsCsv } from "./support.ts";

const production = useHome();
const staging = useHome();
const filesOf = (home, passengers, ...dates) => [
  home.file(nameOf("2019-01", "csv"), tripsCsv("2019-01", passengers)),
  home.file("march.csv", incidentsCsv(...dates)),
];
const countsIn = async (schema) =>
  (
    await production.sql(`SELECT (SELECT count(*) FROM ${schema}.fact_trips) AS trips,
      (SELECT sum(trips)::integer FROM ${schema}.trip_totals) AS totals, (SELECT count(*) FROM ${schema}.incidents) AS incidents`)
  )[0];
const IN_PUBLIC = { trips: 3, totals: 3, incidents: 2 };

beforeAll(async () => {
  await production.up();
  await exits(0, production, "run", ...filesOf(production, [1, 2, 3], "2024-03-01", "2024-03-02"));
  staging.settings.DATABASE_URL = `${process.env.DATABASE_URL}?options=-csearch_path%3Dstaging,public`;
});

it("refuses a search path whose first schema does not exist", async () => {
  expect(await exits(1, staging, "sql", "SELECT 1")).toContain('"staging", which does not exist');
});

it("loads, verifies and removes in the first schema, and leaves the same tables in the next alone", async () => {
  await production.sql("CREATE SCHEMA staging");
  await exits(0, staging, "run", ...filesOf(staging, [1], "2024-03-05"));
  expect(await countsIn("public")).toEqual(IN_PUBLIC);
  expect(await countsIn("staging")).toEqual({ trips: 1, totals: 1, incidents: 1 });
  await exits(0, staging, "remove", "yellow_tripdata_2019-01");
  await exits(0, staging, "verify");
  expect(await countsIn("public")).toEqual(IN_PUBLIC);
});

it("does not fall through to the next schema for a table that was dropped", async () => {
  await production.sql("DROP TABLE staging.trip_totals");
  expect(await exits(1, staging, "sql", "SELECT 1")).toMatch(/staging has lost trip_totals.*public/);
});
