/** Small files that a careless reader gets wrong, through the command. The README beside them has the right results. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { datasets } from "../../functions/pipelines/taxi/datasets/index.ts";
import { zipFiles } from "../../functions/pipelines/taxi/sample/zones.ts";
import { useHome } from "../support/home.ts";
import { data, describeWith, testData } from "../support/needs.ts";

const KINDS = `nan-in-parquet shifted-row swallowed-rows late-comma late-zone underscores percent-header wrong-name
  zone-label ids-and-points payment-label offset-no-seconds backslash-quotes na-marker year-only codecs lfs-pointer`;

const filesOf = (kind) =>
  readdirSync(data(`faults/${kind}`)).map((name) => join(data(`faults/${kind}`), name));

describeWith([testData], "files that are easy to misread", () => {
  const home = useHome();
  let receipts;
  let trips;
  const receiptOf = (name) => receipts.find(({ key }) => key.includes(name));
  const values = (month, column) =>
    trips.filter((trip) => trip.source_month === `${month}-01`).map((trip) => trip[column]);

  beforeAll(async () => {
    const parts = ["shp", "dbf", "prj"].map((end) => [
      `taxi_zones.${end}`,
      readFileSync(data(`tlc/zones/taxi_zones.${end}`)),
    ]);
    const shapes = home.file("taxi_zones.zip", await zipFiles(Object.fromEntries(parts)));
    receipts = await home.json(["run", shapes, ...KINDS.split(/\s+/).flatMap(filesOf)]);
    trips = await home.sql("SELECT * FROM fact_trips ORDER BY source_row");
  });

  it.each([
    ["2014-01", "NaN in Parquet", 4, 0, 70],
    ["2014-06", "a shifted row", 3, 1, 80],
    ["2019-03", "a stray quote", 3, 1, 90],
    ["2019-01", "a late decimal comma", 4203, 0, 52_897],
    ["2019-06", "underscores", 1, 3, 10],
    ["2019-04", "offsets without seconds", 4, 0, 100],
    ["2016-12", "backslashes", 5, 0, 110],
    ["2019-07", "N/A", 4, 0, 100],
    ["2014-10", "Hadoop's LZ4", 4, 0, 100],
    ["2014-11", "fastparquet's LZ4", 4, 0, 100],
    ["2014-12", "byte-stream-split integers", 4, 0, 100],
  ])("%s, with %s, loads %i rows and rejects %i", (month, _, kept, rejected, total) => {
    expect(receiptOf(month).steps.load).toMatchObject({
      kept,
      rejected,
      reasons: rejected ? { unreadable: rejected } : {},
    });
    expect(values(month, "total_amount").reduce((sum, amount) => sum + Number(amount), 0)).toBe(total);
  });

  it.each([
    ["2019-08", "tip_amount", [null, null, null, null]],
    ["2014-04", "pu_location_id", [43, 43, 43, 43]],
    ["2014-05", "do_location_id", [132, 132, 132, 132]],
    ["2013-02", "payment_type_id", [1, 2, 1, 3]],
    ["2019-07", "fare_amount", ["8.00", null, null, null]],
    ["2016-12", "request_source", ['stand "B" east', "app", 'van 7" screen', "app", 'van 9" screen']],
  ])("%s has the right %s", (month, column, expected) => {
    expect(values(month, column)).toEqual(expected);
  });

  it("NaN is null to the cleaning rules too", async () => {
    const query =
      "SELECT count(*) AS kept, sum(total_amount) AS total FROM cleaned WHERE source_month = '2014-01-01'";
    expect(await home.lake(query)).toEqual([{ kept: 2, total: 50 }]);
  });

  it("a labelled time is the same in the first row and in the last", () => {
    expect(values("2019-09", "tpep_pickup_datetime").at(-1)).toBe("2019-09-11 09:00:00");
    expect(values("2019-10", "tpep_pickup_datetime")[0]).toBe("2019-10-11 09:00:00");
    expect(values("2019-04", "tpep_pickup_datetime")[0]).toBe("2019-04-10 08:15:00");
  });

  it.each([
    ["2019-03", "never closes"],
    ["open-quote", "never closes"],
    ["2019-08", 'left out: "Tip Amount (%)"'],
    ["2014-08", "4 of 4 pickups lie outside 2014-08"],
    ["2014-09", "green's columns"],
    ["2014-02", "DROPOFF_TIME_LABELS=clock"],
    ["2014-03", "DROPOFF_TIME_LABELS=clock"],
  ])("%s has a warning with %j", (name, text) => {
    expect(receiptOf(name).warnings).toContainEqual(expect.stringContaining(text));
  });

  it("a Git LFS pointer is called one", () => {
    expect(receiptOf("2013-05")).toMatchObject({
      state: "failed",
      error: expect.stringContaining("Git LFS pointer"),
    });
  });

  it("incidents count in a year that is all their date, and have no day", async () => {
    expect(receiptOf("open-quote").steps.incidents).toMatchObject({ source_rows: 4, kept: 3 });
    const { by_service, top_years } = await home.json(["incidents"]);
    expect(by_service.slice(0, 2)).toEqual([
      { service: "Bloc", incidents: 3 },
      { service: "Accueil", incidents: 2 },
    ]);
    expect(top_years).toEqual([
      { year: 2024, incidents: 3 },
      { year: 2023, incidents: 3 },
    ]);
    expect(await home.sql("SELECT id, date FROM incidents WHERE year = 2021 ORDER BY id")).toEqual([
      { id: "1", date: null },
      { id: "4", date: "2021-04-06" },
    ]);
  });

  it("every name in a dimension is a code of its column", async () => {
    const dimensions = datasets[0].columns.filter(({ codes }) => codes);
    expect(dimensions).toHaveLength(3);
    for (const { codes, references } of dimensions) {
      const rows = (await home.sql(`SELECT * FROM ${references.table}`)).map(Object.values);
      expect(codes).toMatchObject(Object.fromEntries(rows.map(([id, name]) => [name.toUpperCase(), id])));
    }
  });

  it("the setting keeps New York's clock, and verify then needs no telling", async () => {
    await home.json(["run", ...filesOf("zone-label")], { env: { DROPOFF_TIME_LABELS: "clock" } });
    const query =
      "SELECT tpep_pickup_datetime::time AS time FROM fact_trips WHERE source_month IN ('2014-02-01', '2014-03-01') AND source_row = 1";
    expect(await home.sql(query)).toEqual([{ time: "08:15:05" }, { time: "08:15:05" }]);
    const { status, stdout } = await home.dropoff(["verify"]);
    expect(status, stdout).toBe(0);
  });
});
