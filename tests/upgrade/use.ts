/** A user's work with a home, through the command alone, so that any version can do it. */
import { expect } from "vitest";
import { listObjects } from "../../functions/bucket/objects.ts";
import { sampleIncidents } from "../../functions/pipelines/incidents/sample.ts";
import { sampleWeather } from "../../functions/pipelines/weather/sample.ts";
import { monthFile } from "../support/trips.ts";

/** The month that the mirror must have. */
export const FETCHED = "yellow_tripdata_2020-01.parquet";

const TRIPS_CSV = `VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,trip_distance,total_amount
1,2019-05-10 08:00:00,2019-05-10 08:20:00,1,2.5,20
9,2019-05-11 08:00:00,2019-05-11 08:20:00,0,1.5,10
2,2019-05-12 08:00:00,2019-05-12 08:20:00,many,1.5,10
`;

/** Fills a home with every pipeline, and with a replaced and a removed month. Returns each command's JSON. */
export async function fill(home) {
  const month = (name, rows, options) => monthFile(home.file(name), rows, options);
  const weather = home.file("relevés.jsonl", sampleWeather());
  const results = {};
  const note = async (name, ...args) => {
    const { status, stdout, stderr } = await home.dropoff([...name.split(" "), ...args, "--json"]);
    expect(status, stderr).toBe(0);
    results[name] = [...(results[name] ?? []), JSON.parse(stdout)].flat();
  };
  await note("fetch", "--start", "2020-01", "--end", "2020-01");
  await note(
    "put",
    await month("green_tripdata_2025-01.parquet", 500),
    await month("green_tripdata_2025-02.parquet", 50),
  );
  await note("retry");
  await note(
    "run",
    await month("green_tripdata_2025-01.parquet", 2000),
    await month("yellow_tripdata_2009-01.parquet", 1000, { layout: "2009" }),
    home.file("yellow_tripdata_2019-05.csv", TRIPS_CSV),
    home.file("été 1+1.csv", sampleIncidents()),
    weather,
  );
  await note("remove", "green_tripdata_2025-02");
  await note("history export", "--month", "2020-01", home.file("exported"));
  await note("inspect", "cleaned/yellow_tripdata_2020-01");
  for (const name of [
    "history expire",
    "history snapshots",
    "incidents",
    "weather alerts",
    "env",
    "verify",
    "status",
  ]) {
    await note(name);
  }
  return results;
}

const TABLES = [
  ...["fact_trips", "trip_totals", "dim_vendor", "dim_rate_code", "dim_payment_type", "dim_location"],
  ...["incident_rows", "incidents", "incident_counts", "incidents_by_service", "incident_top_years"],
];
const VIEWS = ["cleaned", "rejected", "history", "weather"];

/** A digest of every table and view. Given `earlier` answers, it covers their columns and no newer ones. */
export async function answersOf(home, earlier) {
  const answers = {};
  const digest = async (ask, name) => {
    const columns = earlier?.[name].columns ?? Object.keys((await ask(`SELECT * FROM ${name} LIMIT 1`))[0]);
    // That one is the time of processing.
    const row = `row(${columns.filter((column) => column !== "event_time").map((column) => `"${column}"`)})::text`;
    const [found] = await ask(
      `SELECT count(*) AS rows, md5(string_agg(${row}, '' ORDER BY ${row})) AS md5 FROM ${name}`,
    );
    answers[name] = { ...found, columns };
  };
  const up = await home.up();
  for (const name of TABLES) await digest(home.sql, name);
  for (const name of VIEWS) await digest(home.lake, name);
  answers.printed = [await home.json(["incidents"]), await home.json(["weather", "alerts"])];
  // The sweep's note depends on when one last ran.
  answers.keys = (await listObjects(""))
    .map(({ key }) => key)
    .filter((key) => !/^(iceberg|sweeps)\//.test(key));
  answers.snapshots = [];
  for (const dataset of ["yellow", "green"]) {
    answers.snapshots.push(await home.json(["history", "snapshots", "--dataset", dataset]));
  }
  await up.stop();
  return answers;
}
