import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { beforeAll, beforeEach, describe, expect, it } from "vitest";
import { useHome } from "../support/home.ts";
import { useTlc } from "../support/tlc.ts";
import { monthFile } from "../support/trips.ts";
import { contentsOf, exits, incidentsCsv, keyOf, nameOf, tripsCsv } from "./support.ts";

const home = useHome();
const bucket = join(home.path, "bucket");
const index = join(bucket, "index.sqlite");
const backup = home.file("backup");
const remove = (path) => rmSync(path, { recursive: true, force: true });
const keys = async () => (await home.json(["status"])).map(({ key }) => key);

function restore() {
  remove(bucket);
  cpSync(backup, bucket, { recursive: true });
}

function deleteRows() {
  const database = new DatabaseSync(index);
  database.exec("DELETE FROM objects");
  database.close();
}

beforeAll(async () => {
  await exits(0, home, "run", home.file("march.csv", incidentsCsv("2024-03-01")));
  cpSync(bucket, backup, { recursive: true });
});
beforeEach(restore);

it.each([
  ["deleted", () => remove(index)],
  ["emptied", () => truncateSync(index, 0)],
  ["cut to its first page", () => truncateSync(index, 4096)],
  ["cut within its header", () => truncateSync(index, 1)],
  ["written over", () => writeFileSync(index, "x".repeat(9000))],
  ["left with no rows", deleteRows],
])("refuses an index that was %s, touches nothing, and opens once it is back", async (_, damage) => {
  damage();
  const before = contentsOf(bucket);
  expect(await exits(1, home, "status")).toMatch(/index\.sqlite .*Nothing was changed.*backup/);
  expect(contentsOf(bucket)).toEqual(before);
  cpSync(join(backup, "index.sqlite"), index);
  expect(await keys()).toEqual(["incidents/march.csv"]);
});

it("refuses an index whose blobs are all gone", async () => {
  remove(join(bucket, "blobs"));
  expect(await exits(1, home, "status")).toMatch(/blobs has lost .*backup/);
});

it("does not take a missing bucket for a new one, unless it is told to", async () => {
  remove(bucket);
  expect(await exits(1, home, "status")).toMatch(/bucket is missing.*delete the home's s3.port/);
  mkdirSync(bucket);
  await exits(1, home, "status");
  remove(join(home.path, "s3.port"));
  expect(await keys()).toEqual([]);
});

it("keeps what an older index does not know, and has it again with the right one", async () => {
  await exits(0, home, "put", home.file("april.csv", incidentsCsv("2024-04-01")));
  const newer = readFileSync(index);
  cpSync(join(backup, "index.sqlite"), index);
  expect(await exits(0, home, "status")).toMatch(/does not know 2 of its files.*unclaimed/);
  writeFileSync(index, newer);
  expect(await keys()).toEqual(["incidents/april.csv", "incidents/march.csv"]);
  expect(readdirSync(join(bucket, "unclaimed"))).toEqual([]);
});

describe("a dropped file that is damaged within its size", () => {
  const home = useHome();
  const tlc = useTlc();
  const blobs = join(home.path, "bucket/blobs");
  beforeAll(async () => {
    home.settings.DROPOFF_TLC_URL = tlc.url;
    await home.up();
  });

  function damageCopyOf(content) {
    const path = readdirSync(blobs)
      .map((name) => join(blobs, name))
      .find((blob) => readFileSync(blob).equals(content));
    writeFileSync(path, content.toString("latin1").replace(/,20\n|PAR1/, ",99\n"), "latin1");
  }

  it("is named by verify, and replaces no output", async () => {
    const file = home.file(nameOf("2019-01", "csv"), tripsCsv("2019-01", [1, 2]));
    await exits(0, home, "run", file);
    damageCopyOf(readFileSync(file));
    expect(await exits(1, home, "verify")).toMatch(/lost some or all of raw.*Drop it again/);
    await exits(1, home, "retry", "--all");
    expect(await home.sql("SELECT sum(total_amount)::int AS total FROM fact_trips")).toEqual([{ total: 40 }]);
    await exits(1, home, "verify");
    await exits(0, home, "run", file);
    await exits(0, home, "verify");
  });

  it("is fetched again, though the server's copy is unchanged", async () => {
    const month = readFileSync(await monthFile(home.file(nameOf("2020-01")), 100));
    tlc.files.set(nameOf("2020-01"), month);
    const run = ["run", "--start", "2020-01", "--end", "2020-01"];
    await exits(0, home, ...run);
    damageCopyOf(month);
    await exits(1, home, "retry", "--all", keyOf("2020-01"));
    await exits(0, home, ...run);
    await exits(0, home, "verify", "2020-01");
  });
});
