import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, it } from "vitest";
import { deleteObject, listObjects } from "../../functions/bucket/objects.ts";
import { sampleWeather } from "../../functions/pipelines/weather/sample.ts";
import { until, useRunningHome } from "../support/home.ts";
import { tripsFile } from "../support/trips.ts";
import { everywhere, exits, incidentsCsv, keyOf, nameOf, tripCounts, tripsCsv } from "./support.ts";

const home = useRunningHome();
const csv = (month, passengers) => home.file(nameOf(month, "csv"), tripsCsv(month, passengers));
const gzipped = (month, passengers) =>
  home.file(nameOf(month, "csv.gz"), gzipSync(tripsCsv(month, passengers)));
const receiptOf = async (text) => (await home.json(["status", text]))[0];

describe("a month in two formats", () => {
  const [CSV, GZIPPED] = [keyOf("2019-01", "csv"), keyOf("2019-01", "csv.gz")];
  const deleteNewer = async () => {
    await deleteObject(GZIPPED);
    await until(async () => {
      const { key, deleted, state } = await receiptOf("2019-01");
      return (deleted || key === CSV) && state === "done";
    });
  };

  it("keeps the newer one's outputs when that is deleted, through a rebuild too", async () => {
    await exits(0, home, "run", csv("2019-01", [1]));
    await exits(0, home, "run", gzipped("2019-01", [1, 2, 3]));
    await deleteNewer();
    expect(await exits(0, home, "retry", "--all")).toContain("cannot be rebuilt");
    expect(await tripCounts(home)).toEqual(everywhere(3));
    await exits(0, home, "verify");
  });

  it("takes the older format when it is dropped again", async () => {
    await exits(0, home, "run", csv("2019-01", [1]));
    expect(await tripCounts(home)).toEqual(everywhere(1));
  });

  it("is back on the older one when a newer one that failed is deleted", async () => {
    await exits(1, home, "run", home.file(nameOf("2019-01", "csv.gz"), "not trips"));
    await deleteNewer();
    expect(await receiptOf("2019-01")).toMatchObject({ key: CSV, source_rows: 1 });
  });

  it("is removed in both, and both are named", async () => {
    await exits(0, home, "run", await tripsFile(home.file(nameOf("2019-01")), [{}]));
    expect((await home.json(["remove", CSV])).removed.toSorted()).toEqual([CSV, keyOf("2019-01")]);
    expect(await listObjects("raw/")).toEqual([]);
  });
});

describe("a file with no readable row", () => {
  beforeAll(() => exits(0, home, "run", csv("2019-02", [1, 2])));

  it.each([
    ["one line of CSV", () => csv("2019-02", ["many"])],
    ["19 lines of CSV", () => csv("2019-02", Array(19).fill("many"))],
    [
      "30 rows of typed Parquet",
      () => tripsFile(home.file(nameOf("2019-02")), Array(30).fill({ passenger_count: "1.5::DOUBLE" })),
    ],
  ])("fails as %s, and the good month stays", async (_, file) => {
    expect(await exits(1, home, "run", await file())).toContain("No row can be read");
    expect(await tripCounts(home)).toEqual(everywhere(2));
  });

  it("leaves verify checking the month that stays", async () => {
    expect(await exits(0, home, "verify", "2019-02")).toMatch(/^ok .*compared with its saved counts/ms);
    await home.sql("DELETE FROM fact_trips WHERE source_row = 1");
    expect(await exits(1, home, "verify", "2019-02")).toContain(
      "fact_trips has rows 1, but the receipt has 2.",
    );
  });

  it.each([
    ["march.csv", incidentsCsv("2024-03-01"), incidentsCsv("some day"), "cleaned/incidents/march.parquet"],
    ["day.jsonl", sampleWeather(), '{"unknown": 1}\n', "cleaned/weather/day.parquet"],
  ])("does not replace a good %s, which verify goes on checking", async (name, good, bad, output) => {
    await exits(0, home, "run", home.file(name, good));
    const before = await listObjects(output);
    expect(await exits(1, home, "run", home.file(name, bad))).toContain("No row can be read");
    expect(await listObjects(output)).toEqual(before);
    await exits(0, home, "verify", name);
    await deleteObject(output);
    expect(await exits(1, home, "verify", name)).toContain(`${output} has rows none`);
  });

  it("is not called ok when there is nothing to recount", async () => {
    await exits(1, home, "run", csv("2019-03", ["many"]), home.file("notes.txt", "hello"));
    for (const text of ["2019-03", "notes"])
      expect(await exits(0, home, "verify", text)).toMatch(/^skipped /m);
  });
});

it("loads a file under any name", async () => {
  const names = ["a\rb.csv", "a\nb.csv", "a\r\nb.csv", "a\x01\tb.csv", " a+b%20 .csv", "a\u2028&#13;.csv"];
  const files = names.map((name, day) => home.file(name, incidentsCsv(`2020-01-0${day + 1}`)));
  const keys = names.map((name) => `incidents/${name}`);
  expect(await home.json(["run", ...files])).toMatchObject(keys.map((key) => ({ key, state: "done" })));
  const loaded = await home.sql("SELECT source_key FROM incidents WHERE date < '2021-01-01' ORDER BY date");
  expect(loaded.map(({ source_key }) => source_key)).toEqual(keys);
});
