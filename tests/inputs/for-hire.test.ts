import { cpSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { describe, expect, it } from "vitest";
import { serve, tlcListener } from "../../cli/sample/server.ts";
import { useHome, useRunningHome } from "../support/home.ts";
import { data, describeWith, testData } from "../support/needs.ts";
import { monthFile } from "../support/trips.ts";

describeWith([testData], "real for-hire trips", () => {
  const home = useRunningHome();
  const FIGURES = {
    fhv: `count(*) AS rows, count(*) - count(pu_location_id) AS "PUlocationID", count(*) - count(sr_flag) AS "SR_Flag",
      sum(do_location_id) AS "DOlocationID", replace(max(dropoff_datetime)::text, ' ', 'T') AS "dropOff_datetime"`,
    fhvhv: `count(*) AS rows, sum(base_passenger_fare::decimal(10, 2)) AS base_passenger_fare,
      sum(driver_pay::decimal(10, 2)) AS driver_pay, count(*) - count(on_scene_datetime) AS on_scene_datetime,
      replace(min(pickup_datetime)::text, ' ', 'T') AS pickup_datetime`,
  };
  const plain = (figures) => Object.entries(figures).map(([name, value]) => [name, Number(value) || value]);

  it.each(["fhv", "fhvhv"])("give the expected figures in PostgreSQL and Iceberg: %s", async (type) => {
    const sample = `${type}_sample_2020-04.csv`;
    const { rows, probes } = JSON.parse(readFileSync(data("own/expected.json"), "utf8"))[sample];
    const wanted = plain({ rows, ...Object.fromEntries(probes.map(({ column, value }) => [column, value])) });
    const file = home.file(`${type}_tripdata_2020-04.csv`);
    cpSync(data("own", sample), file);
    expect(await home.json(["run", file])).toMatchObject([{ state: "done", warnings: [] }]);
    expect((await home.sql(`SELECT ${FIGURES[type]} FROM fact_${type}_trips`)).map(plain)).toEqual([wanted]);
    expect((await home.lake(`SELECT ${FIGURES[type]} FROM ${type}_history`)).map(plain)).toEqual([wanted]);
  });

  it("keep their miles to the thousandth, and have a negative fare set aside", async () => {
    expect(await home.sql("SELECT sum(trip_miles) FROM fact_fhvhv_trips")).toEqual([{ sum: "4564.855" }]);
    expect(
      await home.lake("SELECT reasons, (SELECT count(*) FROM fhvhv_cleaned) AS kept FROM fhvhv_rejected"),
    ).toEqual([{ reasons: ["negative_fare"], kept: 999 }]);
  });

  it("stay out of the taxis' tables and views", async () => {
    expect(
      await home.sql("SELECT taxi_type FROM fact_trips UNION SELECT taxi_type FROM trip_totals"),
    ).toEqual([]);
    expect(
      await home.lake("FROM cleaned UNION ALL BY NAME FROM history UNION ALL BY NAME FROM rejected"),
    ).toEqual([]);
    expect(await home.lake("FROM (DESCRIBE rejected) WHERE column_name = 'pickup_datetime'")).toEqual([]);
  });

  it("are recounted, missed when they are lost, and removed", async () => {
    expect(await home.dropoff(["verify"])).toMatchObject({ status: 0 });
    await home.sql(
      "UPDATE fact_fhvhv_trips SET trip_miles = trip_miles + 0.001 WHERE source_row = 1; DROP TABLE fact_fhv_trips_2020_04",
    );
    expect((await home.json(["verify"])).map(({ outcome }) => outcome)).toEqual(["differs", "differs"]);
    expect((await home.dropoff(["status"])).stderr).toMatch(
      /PostgreSQL lacks rows.*raw\/fhv_tripdata_2020-04.csv\. /,
    );
    await home.dropoff(["remove", "fhv_tripdata_2020-04", "fhvhv_tripdata_2020-04"]);
    expect(await home.sql("SELECT source_row FROM fact_fhvhv_trips")).toEqual([]);
    expect(await home.dropoff(["verify"])).toMatchObject({ status: 0, stdout: "Nothing to verify.\n" });
  });
});

describe("for-hire months", () => {
  const home = useHome();

  it("are fetched", async () => {
    const files = await Promise.all(
      ["fhv", "fhvhv"].map((type) => monthFile(home.file(`${type}_tripdata_2024-05.parquet`), 500)),
    );
    const tlc = await serve(tlcListener(new Map(files.map((file) => [basename(file), readFileSync(file)]))));
    const env = { DROPOFF_TLC_URL: tlc.url, DROPOFF_FETCH_PATIENCE: "0" };
    const receipts = await home
      .json(["run", "--dataset", "fhv,fhvhv", "--start", "2024-05", "--end", "2024-05"], { env })
      .finally(tlc.stop);
    expect(receipts.map(({ state, steps, warnings }) => [state, steps.load.kept, warnings])).toEqual(
      Array(2).fill(["done", 500, []]),
    );
  });

  it("are read in their former layouts, and cleaned by their own rules", async () => {
    const receipts = await home.json([
      "run",
      home.file(
        "fhv_tripdata_2015-03.csv",
        "Dispatching_base_num,Pickup_date,locationID\n b00001 ,2015-03-02 08:00:00,7\n",
      ),
      home.file(
        "fhv_tripdata_2018-03.csv",
        `Pickup_DateTime,DropOff_datetime,PUlocationID,DOlocationID,SR_Flag,Dispatching_base_number,Dispatching_base_num
2018-03-02 08:00:00,2018-03-02 08:10:00,,264,2,B00002,
2018-03-02 08:00:00,3019-03-02 08:10:00,,,,B00003,
2018-03-02 08:00:00,2018-03-02 07:00:00,,,, ,
`,
      ),
    ]);
    expect(receipts.map(({ steps }) => steps.clean.reasons)).toEqual([
      {},
      { too_long: 1, bad_times: 1, no_base: 1 },
    ]);
    const kept = await home.lake(
      "SELECT dispatching_base_num, pu_location_id, sr_flag FROM fhv_cleaned WHERE source_month < '2024-01-01' ORDER BY 1",
    );
    expect(kept.map(Object.values)).toEqual([
      ["B00001", 7, null],
      ["B00002", null, 2],
    ]);
  });
});
