import { beforeAll, expect, it } from "vitest";
import { queryWarehouse } from "../../cli/warehouse.ts";
import { deleteObject, listObjects, writeObject } from "../../functions/bucket/objects.ts";
import { listReceipts, readReceipt } from "../../functions/runtime/receipt-store.ts";
import { withDatabase } from "../../functions/warehouse/connect.ts";
import { until, useHome } from "../support/home.ts";
import { processesOf, signal, survivors } from "../support/processes.ts";
import { allSettled, calmOutcome, outcome, recover, useSabotagedHome, worldFiles } from "./world.ts";

const GREEN = "raw/green_tripdata_2025-01.parquet";
const calmHome = useHome();
const home = useSabotagedHome();
let older;
let newer;
let calm;

beforeAll(async () => {
  [older, newer] = [await worldFiles(home, 1), await worldFiles(home, 2)];
  calm = await calmOutcome(calmHome, newer);
});

it("goes on after a SIGKILL of the stack, with two commands started at once", async () => {
  const up = await home.up();
  await home.dropoff(["put", ...older]);
  await until(async () =>
    (await listReceipts()).some(({ steps }) => Object.values(steps).some(({ lease }) => lease)),
  );
  const processes = processesOf(home);
  // The daemon alone, so that its PostgreSQL is left an orphan.
  signal(processes[0]);
  expect((await up.done).stderr).toContain("Nothing is lost");

  const [retry] = await Promise.all([home.dropoff(["retry"]), home.up()]);
  expect(retry.status, retry.stderr).toBe(0);
  expect(survivors(processes)).toEqual([]);
  expect(await queryWarehouse("SELECT count(*) FROM fact_trips")).toMatchObject({ rows: [[8002]] });
});

it("settles on the newest versions through killed functions and a failing S3", async () => {
  await home.dropoff(["put", ...newer]);
  home.sabotage({ seed: 1, kill: 0.01, refuse: 0.05 });
  await allSettled();
  while (home.deeds(/killed/).length < 3) await home.dropoff(["retry", "--all"]);
  await recover(home);
  expect(home.deeds(/answered 50/).length).toBeGreaterThan(0);
  expect(await outcome(home)).toEqual(calm);
});

it("lets readers pass while a swap waits for a long transaction", async () => {
  await withDatabase(async (long) => {
    await long.query("BEGIN; SELECT count(*) FROM fact_trips");
    await home.dropoff(["put", newer[1]]);
    await until(async () => (await queryWarehouse("SELECT FROM pg_locks WHERE NOT granted")).rows.length > 0);
    // Were it queued behind the swap, this would never return, since the transaction stays open.
    expect((await queryWarehouse("SELECT count(*) FROM fact_trips")).rows).toEqual([[8004]]);
    expect((await readReceipt(GREEN)).steps.load.state).toBe("running");
  });
  await allSettled();
});

it("finds each kind of damage with verify, and mends it with retry --all", async () => {
  await queryWarehouse(`
    UPDATE fact_trips SET tip_amount = tip_amount + 0.01 WHERE taxi_type = 'green' AND source_row = 5;
    UPDATE dim_location SET zone = 'Atlantis' WHERE location_id = 7;
    UPDATE incident_rows SET title = 'Other' WHERE source_row = 1`);
  await deleteObject("rejected/green_tripdata_2025-01/clean.parquet");
  await deleteObject((await listObjects("iceberg/nyc/yellow_trips/data/")).at(-1).key);
  for (const { key } of await listObjects("cleaned/weather/")) await deleteObject(key);
  await writeObject("cleaned/yellow_tripdata_2001-01/part-0.parquet", "stray");

  const { status, stdout } = await home.dropoff(["verify"]);
  expect(status).toBe(1);
  for (const sign of [
    "sum of tip_amount",
    "dim_location",
    "incident_rows",
    "clean.parquet has rows 0",
    "cleaned/weather/",
    "2001-01",
  ]) {
    expect(stdout).toContain(sign);
  }

  await deleteObject("cleaned/yellow_tripdata_2001-01/part-0.parquet");
  for (const { key } of await listObjects("iceberg/nyc/green_trips/")) await deleteObject(key);
  await queryWarehouse("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
  expect((await home.dropoff(["retry", "--all"])).status).toBe(0);
  expect(await outcome(home)).toEqual(calm);
});

it("keeps the outputs of a deleted month until it is removed everywhere", async () => {
  await deleteObject(GREEN);
  await until(async () => (await readReceipt(GREEN)).deleted);
  const green = async () => (await outcome(home)).keys.filter((key) => key.includes("green"));
  expect(await green()).toContain("cleaned/green_tripdata_2025-01/part-0.parquet");
  expect(await home.json(["remove", "green_tripdata_2025-01"])).toEqual({ removed: [GREEN] });
  expect(await green()).toEqual([]);
  expect(
    (await queryWarehouse("SELECT taxi_type FROM fact_trips UNION SELECT taxi_type FROM trip_totals")).rows,
  ).toEqual([["yellow"]]);
});
