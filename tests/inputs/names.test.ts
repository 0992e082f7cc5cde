import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { listObjects, writeObject } from "../../functions/bucket/objects.ts";
import { until, useRunningHome } from "../support/home.ts";
import { data, describeWith, testData } from "../support/needs.ts";

const HEADER =
  "VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,trip_distance,total_amount";
const trip = (time, total = 10) => `1,${time},${time.replace(/:00(\D*)$/, ":30$1")},1,2,${total}`;
const csv = (...rows) => `${[HEADER, ...rows].join("\n")}\n`;
const many = (rows, time) => Array(rows).fill(trip(time));

async function months(home) {
  const rows = await home.sql(`
    SELECT taxi_type || to_char(source_month, ' YYYY-MM') AS month, count(*) || ' ' || sum(total_amount) AS figures
    FROM fact_trips GROUP BY 1`);
  return Object.fromEntries(rows.map(({ month, figures }) => [month, figures]));
}

async function expectSound(home) {
  expect(await home.dropoff(["verify"])).toMatchObject({ status: 0 });
}

describeWith([testData], "files under their owners' names", () => {
  const home = useRunningHome();
  const example = (name) => data("faults", name);

  it.each([
    "names/yellow_tripdata_sample_2013-03.csv",
    "names/yellow_tripdata_2013-03 (1).parquet",
    "names/yellow_tripdata_2013-03.csv.zip",
    "names/yellow_tripdata_2013-03.xlsx",
    "names/spark/yellow_tripdata_2013-03.parquet",
    "wrong-pipeline/yellow_tripdata_sample_2013-03.json",
  ])("load, verify and are removed: %s", async (name) => {
    const [receipt] = await home.json(["run", example(name)]);
    expect(receipt).toMatchObject({ state: "done", warnings: [] });
    expect(await months(home)).toEqual({ "yellow 2013-03": "4 100.00" });
    await expectSound(home);
    expect(await home.json(["remove", receipt.key])).toEqual({ removed: [receipt.key] });
  });

  it("are a year's export, the lookup and incidents", async () => {
    const names = [
      "names/2013_Yellow_Taxi_Trip_Data.csv",
      "names/taxi+_zone_lookup.csv",
      "wrong-pipeline/incidents.xlsx",
    ];
    const { status, stderr } = await home.dropoff(["run", ...names.map(example)]);
    expect([status, stderr]).toEqual([0, expect.stringContaining("split its 4 rows into 2 months")]);
    expect(await months(home)).toEqual({ "yellow 2013-03": "2 30.00", "yellow 2013-04": "2 70.00" });
    const counts =
      "SELECT count(zone) AS zones, (SELECT count(*) FROM incidents) AS incidents FROM dim_location";
    expect(await home.sql(counts)).toEqual([{ zones: 2, incidents: 1 }]);
    await expectSound(home);
    await home.dropoff(["remove", basename(names[0])]);
    expect(await months(home)).toEqual({});
  });

  it("are one month, strays and all, if they are a real month under no name", async () => {
    cpSync(data("tlc/parquet/green_tripdata_2021-01.parquet"), home.file("reference.parquet"));
    expect(await home.json(["run", home.file("reference.parquet")])).toMatchObject([
      {
        state: "done",
        source_rows: 76_518,
        decided:
          "reference.parquet was taken as green trips of 2021-01: the type by its columns, and the month by its pickups.",
      },
    ]);
  });
});

describe("a file of several months", () => {
  const home = useRunningHome();

  it("has every row in one of them, read as the whole file shows", async () => {
    const rows = [
      ...many(200, "01/02/2018 08:00:00"),
      ...many(200, "03/25/2018 08:00:00"),
      trip("12/31/2008 23:00:00", 1),
      trip("01/01/2088 00:10:00", 2),
      trip("03/26/2018 09:00:00", "ten"),
      trip("soon"),
      "1,2",
    ];
    const receipts = await home.json(["run", home.file("2018.csv", csv(...rows))]);
    expect(receipts.map(({ source_rows }) => source_rows)).toEqual([203, 202]);
    expect(receipts[1].warnings).toEqual([expect.stringContaining("1 of 202 pickups lie outside 2018-03")]);
    expect(await months(home)).toEqual({ "yellow 2018-01": "201 2001.00", "yellow 2018-03": "201 2002.00" });
    expect(
      await home.lake("SELECT source_line, detail FROM rejected WHERE step = 'load' ORDER BY 1"),
    ).toEqual([
      { source_line: 404, detail: 'total_amount: cannot read "ten"' },
      { source_line: 405, detail: 'tpep_pickup_datetime: cannot read "soon"' },
      { source_line: 406, detail: "line 406 has 2 fields where the header has 6: 1,2" },
    ]);
    await expectSound(home);
  });

  it("needs no flag to be run again, and names the month that it no longer has", async () => {
    const file = home.file("2018.csv", csv(trip("2018-01-05 08:00:00"), trip("2018-02-05 08:00:00")));
    const { status, stderr } = await home.dropoff(["run", file]);
    expect(stderr).toContain("replaced a version of 203 rows with only 1.");
    expect([status, stderr]).toEqual([0, expect.stringMatching(/came from an earlier.*2018-03/)]);
    expect(await months(home)).toMatchObject({ "yellow 2018-01": "1 10.00", "yellow 2018-02": "1 10.00" });
  });

  it("changes no month if one of them came from another file", async () => {
    const before = await months(home);
    const file = home.file("other.csv", csv(trip("2017-12-05 08:00:00"), trip("2018-01-05 08:00:00", 99)));
    expect(await home.json(["run", file])).toMatchObject([
      { state: "failed", error: expect.stringContaining("--replace") },
    ]);
    expect(await months(home)).toEqual(before);
  });

  it("keeps New York's clock where a label was only put on it", async () => {
    const rows = [
      trip("2016-01-01T00:30:00Z"),
      ...many(99, "2016-01-15T12:00:00Z"),
      ...many(99, "2016-02-15T12:00:00Z"),
    ];
    const [first] = await home.json(["run", home.file("labelled.csv", csv(...rows))]);
    expect(first.warnings.join()).toContain("as they stand");
    const earliest = await home.sql(
      "SELECT min(tpep_pickup_datetime) AS time FROM fact_trips WHERE source_month = '2016-01-01'",
    );
    expect(earliest).toEqual([{ time: "2016-01-01 00:30:00" }]);
  });
});

describe("the command", () => {
  const home = useRunningHome();
  const may = (total) => csv(trip("2019-05-10 08:00:00", total));

  it("lets a sample replace a month only with --replace", async () => {
    await home.dropoff(["run", home.file("yellow_tripdata_2019-05.csv", may(50))]);
    const sample = home.file("sample.csv", may(1));
    for (const command of ["run", "put"]) {
      expect(await home.dropoff([command, sample])).toMatchObject({
        status: 1,
        stderr: expect.stringContaining("--replace"),
      });
    }
    expect(await months(home)).toEqual({ "yellow 2019-05": "1 50.00" });
    await home.dropoff(["run", sample, "--replace"]);
    expect(await home.dropoff(["run", home.file("sample.csv", may(2))])).toMatchObject({ status: 0 });
    expect(await months(home)).toEqual({ "yellow 2019-05": "1 2.00" });
  });

  it("says that yellow is a guess, and that it left behind the month of that guess", async () => {
    const guessed = csv(trip("2015-05-10 08:00:00"));
    const first = await home.dropoff(["run", home.file("boro.csv", guessed.replaceAll("tpep_", ""))]);
    expect(first.stderr).toContain("so it was taken as yellow");
    const second = await home.dropoff(["run", home.file("boro.csv", guessed.replaceAll("tpep", "lpep"))]);
    expect(second.stderr).toMatch(/came from an earlier boro.csv.*yellow_tripdata_2015-05/);
    expect((await home.json(["remove", "boro.csv"])).removed).toHaveLength(2);
  });

  it("removes no month of another file for a misleading name, or for the key of a leave", async () => {
    const green = csv(trip("2019-05-10 08:00:00")).replaceAll("tpep", "lpep");
    await home.dropoff(["run", home.file("yellow_tripdata_2019-05.csv", green)]);
    const leave = "raw/yellow_sample_2019-05.csv.may-replace";
    expect(await home.dropoff(["remove", leave])).toMatchObject({ status: 2 });
    await home.dropoff(["remove", "yellow_tripdata_2019-05.csv"]);
    expect(await months(home)).toEqual({ "yellow 2019-05": "1 2.00" });
  });

  it("takes neither of two files for one month, even with --replace", async () => {
    const receipts = await home.json([
      "run",
      "--replace",
      home.file("a.csv", may(3)),
      home.file("b.csv", may(4)),
    ]);
    expect(receipts.map(({ state }) => state)).toEqual(["failed", "failed"]);
    expect(await months(home)).toEqual({ "yellow 2019-05": "1 2.00" });
  });

  it("takes the files of a folder, and expands wildcards", async () => {
    home.file("inbox/README.md", "Notes");
    home.file("inbox/.DS_Store", "x");
    const folder = dirname(home.file("inbox/june.csv", csv(trip("2019-06-10 08:00:00"))));
    home.file("inbox/register.csv", "Id,titre,description,service,date\n1,a,b,Bloc,2024-01-31\n");
    const { status, stdout, stderr } = await home.dropoff(["run", folder, "--json"]);
    expect([status, JSON.parse(stdout).length, stderr]).toEqual([0, 2, expect.stringContaining("README.md")]);
    expect(await home.json(["run", join(folder, "j*.csv")])).toMatchObject([
      { key: expect.stringContaining("june") },
    ]);
    expect(await home.dropoff(["run", join(folder, "*.xlsx")])).toMatchObject({ status: 2 });
  });

  it("numbers a folder's rows in part order, and replaces the month when it is written again", async () => {
    const july = (...totals) => csv(...totals.map((total) => trip("2019-07-10 08:00:00", total)));
    const totals = async () =>
      (
        await home.sql(
          "SELECT source_row, total_amount::int FROM fact_trips WHERE source_month = '2019-07-01' ORDER BY 1",
        )
      ).map(Object.values);
    const folder = dirname(home.file("out.csv/part-0-a.csv", ""));
    home.file("out.csv/part-10-a.csv", july(3));
    home.file("out.csv/part-9-a.csv", july(1, 2));
    home.file("out.csv/_SUCCESS", "");
    await home.dropoff(["run", folder]);
    expect(await totals()).toEqual([
      [1, 1],
      [2, 2],
      [3, 3],
    ]);
    rmSync(folder, { recursive: true });
    home.file("out.csv/part-0-b.csv", july(7));
    home.file("out.csv/part-1-b.csv", july(8));
    await home.dropoff(["run", join(folder, "*")]);
    expect(await totals()).toEqual([
      [1, 7],
      [2, 8],
    ]);
    await expectSound(home);
  });
});

describeWith([testData], "the bucket", () => {
  const home = useRunningHome();
  const SPARK = "yellow_tripdata_2013-03.parquet";
  const settled = (key, state) =>
    until(async () =>
      (await home.json(["status"])).find((receipt) => receipt.key === key && receipt.state === state),
    );

  it("waits for a folder's _SUCCESS, holds a sample back, and says which command takes any other name", async () => {
    const folder = data("faults/names/spark", SPARK);
    for (const name of readdirSync(folder).filter((name) => name.startsWith("part"))) {
      await writeObject(`raw/${SPARK}/${name}`, readFileSync(join(folder, name)));
    }
    await settled(`raw/${SPARK}/`, "waiting");
    await writeObject(`raw/${SPARK}/_SUCCESS`, Buffer.alloc(0));
    await settled(`raw/${SPARK}/`, "done");

    const sample = "raw/yellow sample 2013-03.csv";
    await writeObject(sample, csv(trip("2013-03-10 08:00:00")));
    await writeObject("raw/green sample 2013-03.csv", csv(trip("2013-03-10 08:00:00")));
    await writeObject("raw/trips.csv", csv(trip("2013-03-10 08:00:00")));
    expect((await settled(sample, "failed")).error).toContain("--replace");
    expect((await settled("raw/trips.csv", "failed")).error).toContain("dropoff run FILE");
    await settled("raw/green sample 2013-03.csv", "done");
    expect(await home.json(["remove", sample])).toEqual({ removed: [sample] });
    expect(await months(home)).toEqual({ "yellow 2013-03": "4 100.00", "green 2013-03": "1 10.00" });
    await expectSound(home);

    await home.dropoff(["remove", "yellow_tripdata_2013-03"]);
    expect(await listObjects("raw/yellow")).toEqual([]);
  });
});
