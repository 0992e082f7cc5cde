import { rmSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { beforeAll, describe, expect, it } from "vitest";
import { deleteObject, listObjects, readObject, writeObject } from "../../functions/bucket/objects.ts";
import { sampleLookup } from "../../functions/pipelines/taxi/sample/zones.ts";
import { until, useHome } from "../support/home.ts";
import { everywhere, exits, incidentsCsv, keyOf, nameOf, tripCounts, tripsCsv } from "./support.ts";

const MONTH = keyOf("2019-01", "csv");
const filesIn = (home) => [
  home.file(nameOf("2019-01", "csv"), tripsCsv("2019-01", [1, 2])),
  home.file("march.csv", incidentsCsv("2024-03-01")),
  home.file("taxi_zone_lookup.csv", sampleLookup()),
];

describe("a database that is lost", () => {
  const home = useHome();
  const LACKS_ALL = /PostgreSQL lacks .*2019-01.csv, incidents\/march.csv, reference\/.*retry --all/;
  beforeAll(() => exits(0, home, "run", ...filesIn(home)));

  it("is noticed by each command that goes by it or by the receipts, until it is rebuilt", async () => {
    rmSync(join(home.path, "postgres"), { recursive: true });
    for (const command of [["status"], ["sql", "SELECT count(*) FROM fact_trips"], ["incidents"]]) {
      expect(await exits(0, home, ...command)).toMatch(LACKS_ALL);
    }
    expect(await exits(1, home, "retry")).toMatch(LACKS_ALL);
    const up = await home.up();
    expect(up.stderr).toMatch(LACKS_ALL);
    const page = /Status page +(\S+)/.exec(up.stdout)[1];
    expect(await (await fetch(new URL("api/missing", page))).json()).toEqual([
      expect.stringMatching(LACKS_ALL),
    ]);
    expect(await exits(0, home, "retry", "--all")).not.toContain("Warning");
    expect(await exits(0, home, "status")).not.toContain("Warning");
  });

  it("is noticed at a DATABASE_URL, where `status` creates nothing", async () => {
    await home.sql("CREATE DATABASE empty");
    const env = { DATABASE_URL: process.env.DATABASE_URL.replace(/postgres$/, "empty") };
    expect((await home.dropoff(["status"], { env })).stderr).toMatch(LACKS_ALL);
    const client = new pg.Client(env.DATABASE_URL);
    await client.connect();
    const tables = await client
      .query("SELECT FROM pg_tables WHERE schemaname = 'public'")
      .finally(() => client.end());
    expect(tables.rowCount).toBe(0);
  });

  it("does not keep `status` from answering when it is out of reach", async () => {
    const { status, stderr } = await home.dropoff(["status"], {
      env: { DATABASE_URL: "postgres://127.0.0.1:1/gone" },
    });
    expect({ status, stderr }).toEqual({
      status: 0,
      stderr: expect.stringContaining("could not be compared"),
    });
  });

  it.each([
    ["TRUNCATE fact_trips", MONTH],
    ["DROP TABLE fact_trips_yellow_2019_01", MONTH],
    ["TRUNCATE incident_counts", "incidents/march.csv"],
  ])("in part, by %s, is noticed and rebuilt", async (statement, key) => {
    expect(await exits(0, home, "sql", statement)).toContain(`those of ${key}.`);
    await exits(0, home, "retry", "--all", key);
    await exits(0, home, "verify");
  });

  it("warns when a version's rows are all rejected, after others were kept", async () => {
    const unknownVendors = tripsCsv("2019-01", [1, 2]).replace(/^1,/gm, "9,");
    const file = home.file(nameOf("2019-01", "csv"), unknownVendors);
    expect(await exits(0, home, "run", file)).toContain("load rejected every row");
  });

  it("does not reject every trip for a dimension that was emptied", async () => {
    await home.sql("TRUNCATE dim_vendor CASCADE");
    expect(await exits(1, home, "retry", "--all", MONTH)).toContain("dim_vendor is empty");
    await exits(1, home, "verify", "2019-01");
  });
});

describe("an output in the bucket", () => {
  const home = useHome();
  const HINT = "iceberg/nyc/yellow_trips/metadata/version-hint.text";
  const keysLike = async (pattern) =>
    (await listObjects("")).map(({ key }) => key).filter((key) => pattern.test(key));
  const lose = async (pattern) => Promise.all((await keysLike(pattern)).map(deleteObject));
  beforeAll(async () => {
    await home.up();
    await exits(0, home, "run", ...filesIn(home));
  });

  it.each([
    ["cleaned/", /^cleaned\/yellow/],
    ["Iceberg table", /^iceberg\//],
  ])("that is lost from the %s is not taken for no rows", async (place, pattern) => {
    await lose(pattern);
    const printed = await exits(0, home, "sql", "--lake", "FROM cleaned UNION ALL BY NAME FROM history");
    expect(printed).toMatch(new RegExp(`${place} lacks .*${MONTH}.*retry --all`));
    await exits(0, home, "retry", "--all", MONTH);
    expect(await tripCounts(home)).toEqual(everywhere(2));
  });

  it("that is lost from rejected/ is not taken for no rows", async () => {
    const query = ["sql", "--lake", "SELECT count(*) FROM rejected"];
    await exits(0, home, "run", home.file("april.csv", incidentsCsv("2024-04-01", "never")));
    expect(await exits(0, home, ...query)).not.toContain("Warning");
    await lose(/^rejected\//);
    expect(await exits(0, home, ...query)).toContain(
      "rejected/ lacks rows that the receipts count: those of incidents/april.csv.",
    );
    await exits(0, home, "retry", "--all", "incidents/april.csv");
  });

  it("an empty version hint is found by verify, and mended by retry", async () => {
    const { body } = await readObject(HINT);
    await writeObject(HINT, Buffer.alloc(0));
    expect(await exits(1, home, "verify", "2019-01")).toContain("version-hint.text");
    await exits(0, home, "retry");
    expect((await readObject(HINT)).body).toEqual(body);
  });

  it("an Iceberg file that is damaged within its size is written again by retry --all", async () => {
    const [key] = await keysLike(/^iceberg\/.*parquet$/);
    await writeObject(key, (await readObject(key)).body.fill(0xff, 4, 200));
    await exits(1, home, "verify", "2019-01");
    await exits(0, home, "retry", "--all", MONTH);
    await exits(0, home, "verify", "2019-01");
  });

  it("a lost manifest list fails the next month, and a rebuild keeps a month whose file is gone", async () => {
    await deleteObject(MONTH);
    await until(async () => (await home.json(["status", "2019-01"]))[0].deleted);
    await lose(/list\.avro$/);
    const next = home.file(nameOf("2019-02", "csv"), tripsCsv("2019-02", [1]));
    expect(await exits(1, home, "run", next)).toMatch(
      /Failed \(history\).*has lost .*list\.avro.*retry --all/,
    );
    await exits(1, home, "retry");
    await exits(0, home, "retry", "--all");
    expect(await tripCounts(home)).toEqual(everywhere(3));
    await exits(0, home, "verify");
  });

  it("says so when a month can be rebuilt from nothing", async () => {
    await lose(/source_month=2019-01/);
    expect(await exits(1, home, "retry", "--all")).toMatch(/without 2019-01.*drop again.*2019-01.csv/s);
    expect(await home.lake("SELECT count(*) AS trips FROM history")).toEqual([{ trips: 1 }]);
  });
});

describe("a corrected month with as many rows as before, whose file is gone", () => {
  const home = useHome();
  const passengers = async () =>
    (await home.lake("SELECT sum(passenger_count)::INTEGER AS sum FROM history"))[0].sum;
  const drop = (counts) =>
    exits(0, home, "run", home.file(nameOf("2019-01", "csv"), tripsCsv("2019-01", counts)));
  const dataFiles = async () => (await listObjects("iceberg/nyc/yellow_trips/data/")).map(({ key }) => key);
  let olderFiles;
  beforeAll(async () => {
    await home.up();
    await drop([1, 1]);
    olderFiles = await dataFiles();
    await drop([4, 5]);
    await deleteObject(MONTH);
    await until(async () => (await home.json(["status"]))[0].deleted);
  });

  it("is found again after its commit was lost, and is not expired meanwhile", async () => {
    for (const name of ["v3.metadata.json", "version-hint.text"]) {
      await deleteObject(`iceberg/nyc/yellow_trips/metadata/${name}`);
    }
    expect(await exits(1, home, "verify")).toContain("another version of the month");
    expect(await exits(1, home, "history", "expire", "--keep", "1")).toMatch(/Nothing was expired.*2019-01/);
    await exits(0, home, "retry", "--all");
    expect(await passengers()).toBe(9);
    await exits(0, home, "verify");
  });

  it("is not replaced by the older version after its data was lost", async () => {
    for (const key of await dataFiles()) if (!olderFiles.includes(key)) await deleteObject(key);
    expect(await exits(1, home, "retry", "--all")).toContain("without 2019-01");
    expect(await passengers()).toBeNull();
    await exits(1, home, "verify");
  });
});

describe("a month whose file and receipt are both lost", () => {
  const home = useHome();

  it("is named by verify as long as its totals are left, with a way out that works", async () => {
    const [file] = filesIn(home);
    await home.up();
    await exits(0, home, "run", file);
    await deleteObject(MONTH);
    await until(async () => (await home.json(["status"]))[0].deleted);
    await deleteObject(`receipts/${keyOf("2019-01")}.json`);
    await home.sql("DROP TABLE fact_trips_yellow_2019_01");
    expect(await exits(1, home, "verify")).toMatch(/yellow_2019_01 in PostgreSQL.*drop one of its name/s);
    await exits(0, home, "run", file);
    await exits(0, home, "remove", MONTH);
    await exits(0, home, "verify");
  });
});
