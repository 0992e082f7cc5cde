import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { useRunningHome } from "./support/home.ts";
import { data, describeWith, testData } from "./support/needs.ts";
import { expectedFigures, tripsFile } from "./support/trips.ts";

const home = useRunningHome({ TZ: "Asia/Tokyo" });

describeWith([testData], "real Parquet months, on a host in Tokyo", () => {
  const names = () => readdirSync(data("tlc/parquet")).sort();
  const run = () => home.json(["run", ...names().map((name) => data("tlc/parquet", name))]);
  const loaded = () =>
    home.sql(`
      SELECT count(*) AS loaded, sum(total_amount) AS loaded_sum_total_amount,
        sum(pu_location_id) AS loaded_sum_pu_location_id, sum(do_location_id) AS loaded_sum_do_location_id,
        sum(payment_type_id) AS loaded_sum_payment_type_id,
        count(*) FILTER (WHERE date_trunc('month', tpep_pickup_datetime) <> source_month) AS pickups_outside_month
      FROM fact_trips WHERE source_month > '2020-01-01'
      GROUP BY taxi_type, source_month ORDER BY taxi_type, source_month`);

  it("give the expected figures in receipts, PostgreSQL and the cleaned files", async () => {
    const receipts = await run();
    const months = await loaded();
    const cleaned = await home.lake(
      "SELECT count(*) AS n FROM cleaned GROUP BY taxi_type, source_month ORDER BY taxi_type, source_month",
    );
    expect(receipts).toHaveLength(6);
    for (const [index, name] of names().entries()) {
      const expected = expectedFigures()[name];
      expect(receipts[index]).toMatchObject({
        key: `raw/${name}`,
        state: "done",
        source_rows: expected.source,
      });
      expect(receipts[index].steps.clean.reasons).toEqual(expected.clean_reasons);
      expect(expected).toMatchObject({ ...months[index], cleaned: cleaned[index].n });
    }
  });

  it("change no count when one is run again", async () => {
    const before = await loaded();
    await home.json(["run", data("tlc/parquet/green_tripdata_2025-11.parquet")]);
    expect(await loaded()).toEqual(before);
  });

  it("have saved totals that equal a join of the star schema", async () => {
    const query = (trips, revenue, table) =>
      home.sql(`SELECT v.vendor_name, ${trips} AS trajets, SUM(${revenue}) AS ca FROM ${table} f
        JOIN dim_vendor v ON f.vendor_id = v.vendor_id GROUP BY 1 ORDER BY ca DESC;`);
    const joined = await query("COUNT(*)", "f.total_amount", "fact_trips");
    expect(joined[0].vendor_name).toBe("Curb Mobility");
    expect(await query("SUM(trips)::bigint", "revenue", "trip_totals")).toEqual(joined);
  });

  it("exit 1 on a cut-off download, after one attempt", async () => {
    const { status, stdout, stderr } = await home.dropoff([
      "run",
      data("tlc/broken/yellow_tripdata_2024-01.parquet"),
      "--json",
    ]);
    expect(status).toBe(1);
    expect(stderr).toContain("cut off");
    expect(JSON.parse(stdout)[0].steps.load).toMatchObject({ state: "failed", attempts: 1 });
  });
});

describe("a month with bad rows", () => {
  const name = "yellow_tripdata_2019-01.parquet";
  const month = "source_month = '2019-01-01'";
  const rows = [
    {},
    { VendorID: "9", trip_distance: "0" },
    { RatecodeID: "0", PULocationID: "266" },
    { payment_type: "7" },
    { total_amount: "99999999.995::DOUBLE" },
    { total_amount: "99999999.99::DOUBLE", VendorID: "NULL", DOLocationID: "NULL" },
    { passenger_count: "1.5::DOUBLE" },
    { trip_distance: "'NaN'::DOUBLE", total_amount: "-1.005::DOUBLE", surprise: "'x'" },
    { trip_distance: "1e300::DOUBLE", tpep_dropoff_datetime: "NULL" },
  ];

  it("stores each rejected row with its number and all its reasons", async () => {
    const [receipt] = await home.json(["run", await tripsFile(home.file(name), rows)]);
    expect(receipt.warnings.join()).toContain("surprise");
    const rejected = await home.lake(
      `SELECT step, source_row, reasons FROM rejected WHERE ${month} AND step <> 'history' ORDER BY ALL`,
    );
    expect(rejected.map((row) => `${row.step} ${row.source_row} ${row.reasons}`)).toEqual([
      "clean 2 no_distance",
      "clean 7 unreadable",
      "clean 8 no_distance,negative_total",
      "clean 9 bad_times",
      "load 2 unknown_vendor",
      "load 3 unknown_rate_code,unknown_location",
      "load 4 unknown_payment_type",
      "load 5 out_of_range",
      "load 7 unreadable",
      "load 9 out_of_range",
    ]);
    expect(
      await home.sql(
        `SELECT source_row, total_amount, tpep_pickup_datetime AS at FROM fact_trips WHERE ${month} ORDER BY 1`,
      ),
    ).toEqual([
      { source_row: 1, total_amount: "20.00", at: "2025-01-10 08:00:00" },
      { source_row: 6, total_amount: "99999999.99", at: "2025-01-10 08:00:00" },
      { source_row: 8, total_amount: "-1.01", at: "2025-01-10 08:00:00" },
    ]);
  });

  it("is replaced by a corrected file, rejected rows and all", async () => {
    await home.json(["run", await tripsFile(home.file(name), [{}, {}])]);
    expect(await home.sql(`SELECT count(*) FROM fact_trips WHERE ${month}`)).toEqual([{ count: 2 }]);
    expect(
      await home.lake(
        `SELECT (SELECT count(*) FROM cleaned WHERE ${month}) AS c, count(*) AS r FROM rejected WHERE ${month}`,
      ),
    ).toEqual([{ c: 2, r: 0 }]);
  });

  it("keeps real foreign keys and an index through the replacement", async () => {
    const insert = await home.dropoff(["sql", `UPDATE fact_trips SET vendor_id = 9 WHERE ${month}`]);
    expect(insert.stderr).toContain("violates foreign key");
    const indexes = await home.sql(
      "SELECT indexdef FROM pg_indexes WHERE tablename = 'fact_trips_yellow_2019_01'",
    );
    expect(indexes).toEqual([{ indexdef: expect.stringContaining("(tpep_pickup_datetime)") }]);
  });

  it("stays in place when a broken version follows, and the receipt says so", async () => {
    const cut = readFileSync(home.file(name)).subarray(0, 500);
    const [receipt] = await home.json(["run", home.file(name, cut)]);
    expect(receipt).toMatchObject({ state: "failed", error: expect.stringContaining("cut off") });
    expect(receipt.warnings.join()).toContain("previous version stays");
    expect(await home.sql(`SELECT count(*) FROM fact_trips WHERE ${month}`)).toEqual([{ count: 2 }]);
  });
});

it("says that a file is not what it is named, and keeps its name from the terminal", async () => {
  const { status, stdout } = await home.dropoff(["run", home.file("trips \x1b[31m+é.parquet", "x")]);
  expect(status).toBe(1);
  expect(stdout).toContain("The file is not Parquet");
  expect(stdout).toContain("/trips \\u001b[31m+é.parquet");
});
