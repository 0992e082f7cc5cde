/** The dimensions and the raw files in `sql --lake`. The tests share a home, and each builds on those before. */
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { queryLake } from "../../cli/lake/query.ts";
import { queryWarehouse } from "../../cli/warehouse.ts";
import { deleteObject, writeObject } from "../../functions/bucket/objects.ts";
import { useRunningHome } from "../support/home.ts";
import { intercepting } from "../support/iceberg.ts";
import { data, describeWith, testData } from "../support/needs.ts";
import { tripsFile } from "../support/trips.ts";

describeWith([testData], "sql --lake", () => {
  const home = useRunningHome();
  const failure = async (query) => {
    const { status, stdout, stderr } = await home.dropoff(["sql", "--lake", query]);
    expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
    return stderr;
  };
  const run = async (...args) => expect((await home.dropoff(["run", ...args])).status).toBe(0);

  it("warns that the zones have no names before there is a lookup", async () => {
    const query = "SELECT count(*) AS zones, count(borough) AS named FROM dim_location";
    const { stdout, stderr } = await home.dropoff(["sql", "--lake", "--csv", query]);
    expect(stdout).toBe("zones,named\n265,0\n");
    expect(stderr).toContain("the bucket has no zone lookup");
  });

  it("joins cleaned trips to boroughs, and has every dimension as PostgreSQL has it", async () => {
    const month = await tripsFile(home.file("yellow_tripdata_2025-01.parquet"), [{}, { trip_distance: "0" }]);
    await run(data("tlc/zones/taxi_zone_lookup.csv"), month);
    const joined = "SELECT borough, zone FROM cleaned JOIN dim_location ON location_id = pu_location_id";
    expect(await home.lake(joined)).toEqual([{ borough: "Queens", zone: "JFK Airport" }]);
    const tables = (await queryWarehouse("SELECT tablename FROM pg_tables WHERE tablename ^@ 'dim_'")).rows;
    expect(tables).not.toEqual([]);
    for (const [table] of tables) {
      const all = `SELECT * FROM ${table} ORDER BY 1`;
      expect(await queryLake(all)).toEqual(await queryWarehouse(all));
    }
  });

  it("reads raw months of any name and schema, and folders of parts", async () => {
    const trips = async (name, changes) => readFileSync(await tripsFile(home.file(name), changes));
    await writeObject(
      "raw/Green Feb 2025.parquet",
      await trips("a", [{ passenger_count: "2.5::DOUBLE", Tip: "7" }]),
    );
    for (const part of [9, 10])
      await writeObject(
        `raw/yellow_tripdata_2025-03/part.${part}.parquet`,
        await trips(`p${part}`, [{ tip: `${part}` }]),
      );
    await writeObject("raw/yellow_tripdata_2025-03/_SUCCESS", Buffer.alloc(0));
    const rows = await home.lake(
      "SELECT taxi_type, month(source_month), source_row, PULocationID, passenger_count, tip FROM raw ORDER BY ALL",
    );
    expect(rows.map(Object.values)).toEqual([
      ["green", 2, 1, 132, 2.5, 7],
      ["yellow", 1, 1, 132, 1, null],
      ["yellow", 1, 2, 132, 1, null],
      ["yellow", 3, 1, 132, 1, 9],
      ["yellow", 3, 2, 132, 1, 10],
    ]);
  });

  it("downloads only the raw months that a query can touch", async () => {
    const downloaded = [];
    const watch = async ({ key }, send) => {
      const answer = await send();
      if (key?.startsWith("raw/") && !answer.output.ContentRange) downloaded.push(key);
      return answer;
    };
    const query = "SELECT count(*), max(tip) FROM raw WHERE source_month < '2025-02-01'";
    expect((await intercepting(watch, () => queryLake(query))).rows).toEqual([[2, null]]);
    expect(downloaded).toEqual(["raw/yellow_tripdata_2025-01.parquet"]);
  });

  it("reads the bucket's files by path, and leaves the same text alone as a value", async () => {
    const key = "raw/yellow_tripdata_2025-01.parquet";
    const counts = await home.lake(`SELECT
      (SELECT count(*) FROM read_parquet('${key}')) AS one,
      (SELECT count(*) FROM 's3://${process.env.DROPOFF_BUCKET}/raw/yellow*/*.parquet') AS parts,
      (SELECT count(*) FROM raw WHERE source_key IS DISTINCT FROM '${key}') AS others`);
    expect(counts).toEqual([{ one: 2, parts: 2, others: 3 }]);
    expect(await failure("FROM read_parquet('raw/none*')")).toContain("No file matches raw/none*");
  });

  it("finds a view whose name the query computes, after a leading comment", async () => {
    const query =
      "-- A report\nSELECT count(*) AS n FROM query_table('r' || 'aw'), query('FROM dim_' || 'location') WHERE zone = 'JFK Airport'";
    expect(await home.lake(query)).toEqual([{ n: 5 }]);
    expect(await failure("FROM glob('raw/*')")).toContain("glob cannot list the bucket");
  });

  it("keeps every field of a tuple, and gives each time the offset of its season", async () => {
    const query = `SELECT [(1, 'a')] AS pairs, 'infinity'::DATE AS day,
      [TIMESTAMPTZ '2025-06-01 12:00:00+00', TIMESTAMPTZ '2025-12-01 12:00:00+00'] AS times`;
    expect(await home.json(["sql", "--lake", query], { env: { TZ: "America/St_Johns" } })).toEqual([
      {
        pairs: [{ f1: 1, f2: "a" }],
        day: "infinity",
        times: ["2025-06-01 09:30:00-02:30", "2025-12-01 08:30:00-03:30"],
      },
    ]);
  });

  it("fails a query that a CSV month belongs to, and no other", async () => {
    await writeObject(
      "raw/yellow_tripdata_2017-01.csv",
      readFileSync(data("tlc/csv/yellow_tripdata_2017-01.csv")),
    );
    const message = await failure("SELECT count(*) FROM raw");
    expect(message).toContain("raw/yellow_tripdata_2017-01.csv is not a whole Parquet file");
    for (const where of ["total_amount > 0", "source_row < 3", "tip IS NOT NULL", "tip IN (SELECT 7)"])
      await expect(queryLake(`SELECT count(*) FROM raw WHERE ${where}`)).rejects.toThrow(
        "is not a whole Parquet",
      );
    const others = "SELECT count(*) FROM raw WHERE total_amount > 0 AND source_month > '2020-01-01'";
    expect((await queryLake(others)).rows).toEqual([[5]]);
    const [condition] = /WHERE NOT \(.*?\)/.exec(message);
    expect(await home.lake(`SELECT count(*) AS n FROM raw ${condition}`)).toEqual([{ n: 5 }]);
    expect(await home.lake("SELECT count(*) AS n FROM fhv_raw")).toEqual([{ n: 0 }]);
  });

  it("lets a query's own table, or a dataset, keep the name raw", async () => {
    expect(await home.lake("CREATE TABLE raw AS SELECT 1 AS a; FROM raw")).toEqual([{ a: 1 }]);
    await run(home.file("mine.csv", "name,size\nbolt,4\n"), "--into", "raw");
    expect(await home.lake("SELECT name FROM raw")).toEqual([{ name: "bolt" }]);
  });

  it("fails on dim_location once the lookup is deleted, as PostgreSQL still has its names", async () => {
    await deleteObject("reference/taxi_zone_lookup.csv");
    expect(await failure("FROM dim_location")).toContain("taxi_zone_lookup.csv, which was deleted");
  });
});
