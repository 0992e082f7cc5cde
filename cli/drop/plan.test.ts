import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, it } from "vitest";
import { NO_CONFIG } from "../../functions/runtime/config.ts";
import { useFolder } from "../../tests/support/services.ts";
import { findFiles } from "./paths.ts";
import { planDrops } from "./plan.ts";

const scratch = useFolder();
const MONTH = "yellow_tripdata_2019-01.csv";
const TRIPS = "tpep_pickup_datetime,tpep_dropoff_datetime,total_amount\n";
const INCIDENTS = "Id,titre,description,service,date\n";

/** The key or the refusal for each thing that is dropped of a folder with these files. */
async function plan(names, content, typed = "") {
  const folder = join(mkdtempSync(join(scratch, "case-")), MONTH);
  for (const name of names) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  const plans = await planDrops(findFiles([join(folder, typed)]), scratch, {
    config: NO_CONFIG,
    isThere: async () => false,
  });
  return plans.map(({ path, uploads, refused }) => refused?.replace(path, basename(path)) ?? uploads[0].key);
}

it.each([
  [["part-0", "part-1", "_SUCCESS", "schema.json"], ""],
  [["part-0", "part-1", "_SUCCESS"], "*"],
])("takes %j as one month, given as %j", async (names, typed) => {
  expect(await plan(names, TRIPS, typed)).toEqual([`raw/${MONTH}/`]);
});

it.each([
  [["part-0", "part-1 (1)"], TRIPS, '"part-1 (1)"'],
  [["part-0", "day=2/part-0", "_SUCCESS"], TRIPS, '"day=2"'],
  [["part-0", "_temporary/0"], TRIPS, "has not finished"],
  [["part-0", "_delta_log/0"], TRIPS, "Delta"],
  [["part-0.csv", "_SUCCESS"], INCIDENTS, "Only trips"],
])("refuses a folder of %j", async (names, content, cause) => {
  expect(await plan(names, content)).toEqual([expect.stringContaining(cause)]);
});

it("takes incidents that are named as parts one by one, if they are given so", async () => {
  expect(await plan(["part-1.csv", "part-2.csv"], INCIDENTS, "*")).toEqual([
    "incidents/part-1.csv",
    "incidents/part-2.csv",
  ]);
});
