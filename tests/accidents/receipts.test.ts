import { readdirSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { deleteObject, readObject, writeObject } from "../../functions/bucket/objects.ts";
import { joinStack } from "../../localstack/daemon/client.ts";
import { openHome } from "../../localstack/home.ts";
import { until, useHome } from "../support/home.ts";
import { everywhere, exits, incidentsCsv, keyOf, nameOf, tripCounts, tripsCsv } from "./support.ts";

const home = useHome();
const MARCH = "receipts/incidents/march.csv.json";
const MONTH = `receipts/${keyOf("2019-01")}.json`;
const states = async () =>
  Object.fromEntries((await home.json(["status"])).map(({ key, state }) => [key, state]));
const incidents = async () => (await home.sql("SELECT count(*) FROM incidents"))[0].count;
let up;
let afterwards;
afterAll(() => afterwards?.());

beforeAll(async () => {
  up = await home.up();
  const march = home.file("march.csv", incidentsCsv("2024-03-01"));
  await exits(0, home, "run", march, home.file(nameOf("2019-01", "csv"), tripsCsv("2019-01", [1, 2])));
});

it.each([
  ["empty", () => Buffer.alloc(0)],
  ["cut off", (text) => text.slice(0, 100)],
  ["null", () => "null"],
  ["without its steps", (text) => JSON.stringify({ ...JSON.parse(text), steps: undefined })],
  ["another file's", (text) => text.replaceAll("march", "may")],
])("a receipt that is %s fails its own file, by name, until a retry", async (_, damage) => {
  await writeObject(MARCH, damage(String((await readObject(MARCH)).body)));
  expect(await states()).toEqual({ "incidents/march.csv": "failed", [keyOf("2019-01", "csv")]: "done" });
  expect(await exits(1, home, "verify", "march")).toContain(MARCH);
  await exits(0, home, "retry");
  expect(await states()).toMatchObject({ "incidents/march.csv": "done" });
  expect(await incidents()).toBe(1);
});

it("one that is empty on the disk stops neither `up` nor another file", async () => {
  await up.stop();
  const blobs = join(home.path, "bucket/blobs");
  const isMarch = (path) =>
    readFileSync(path, "latin1").includes('"format": 1,\n  "key": "incidents/march.csv"');
  truncateSync(
    readdirSync(blobs)
      .map((name) => join(blobs, name))
      .find(isMarch),
  );
  up = await home.up();
  await until(() => up.stderr.includes(MARCH));
  await exits(0, home, "run", home.file("april.csv", incidentsCsv("2024-04-01")));
  await exits(0, home, "retry");
  await exits(0, home, "verify");
});

it("the rows of a file that was deleted go with the retry", async () => {
  await deleteObject("incidents/april.csv");
  await until(async () => (await incidents()) === 1);
  await home.sql("UPDATE incident_rows SET source_key = 'incidents/april.csv'");
  await writeObject("receipts/incidents/april.csv.json", "{");
  await exits(0, home, "retry", "incidents/april.csv");
  expect(await incidents()).toBe(0);
  await exits(0, home, "retry", "--all", "incidents/march.csv");
});

it("a month whose file was deleted keeps its outputs until it is removed", async () => {
  await deleteObject(keyOf("2019-01", "csv"));
  await until(async () => (await home.json(["status", "2019-01"]))[0].deleted);
  await writeObject(MONTH, "{");
  expect(await exits(1, home, "retry", keyOf("2019-01"))).toMatch(/damaged.*drop it again/);
  expect(await tripCounts(home)).toEqual(everywhere(2));
  await exits(0, home, "remove", "yellow_tripdata_2019-01");
  expect(await tripCounts(home)).toEqual(everywhere(0));
});

it("one that was deleted is not taken for no file", async () => {
  await exits(0, home, "run", home.file("june.csv", incidentsCsv("2024-06-01")));
  // The bucket stays, but not the sweep, which would make the receipt again.
  const member = await joinStack(openHome(home.path), {});
  afterwards = member.leave;
  await up.stop();
  await deleteObject("receipts/incidents/june.csv.json");
  const printed = await exits(0, home, "status", "june");
  expect(printed).toContain("no receipt for incidents/june.csv");
  expect(printed).not.toContain("No such file");
  await exits(0, home, "retry");
  expect(await home.json(["status", "june"])).toMatchObject([{ state: "done" }]);
});

it("other JSON in the folder is left alone", async () => {
  await writeObject("receipts/notes.json", "[1]");
  expect(Object.keys(await states())).toEqual(["incidents/june.csv", "incidents/march.csv"]);
});
