import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";

export const nameOf = (month, extension = "parquet") => `yellow_tripdata_${month}.${extension}`;
export const keyOf = (month, extension) => `raw/${nameOf(month, extension)}`;

/** A month as CSV, with a trip for each of `passengers`. */
export const tripsCsv = (month, passengers) =>
  [
    "VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,trip_distance,total_amount",
    ...passengers.map((count) => `1,${month}-10 08:00:00,${month}-10 08:20:00,${count},2.5,20`),
    "",
  ].join("\n");

export const incidentsCsv = (...dates) =>
  [
    "id,title,description,service,date",
    ...dates.map((date, id) => `${id},Fall,In the hall,Urgences,${date}`),
    "",
  ].join("\n");

/** Runs a command that must end with `status`, and returns all that it printed. */
export async function exits(status, home, ...args) {
  const { stdout, stderr, ...ended } = await home.dropoff(args);
  expect(ended.status, stdout + stderr).toBe(status);
  return stdout + stderr;
}

/** The number of trips in each of a month's three outputs. */
export async function tripCounts(home) {
  const [{ load }] = await home.sql("SELECT count(*) AS load FROM fact_trips");
  const [lake] = await home.lake(
    "SELECT (SELECT count(*) FROM cleaned) AS clean, (SELECT count(*) FROM history) AS history",
  );
  return { ...lake, load };
}

export const everywhere = (trips) => ({ clean: trips, load: trips, history: trips });

/** A digest of each file under `folder`. */
export function contentsOf(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const digest = (path) => [path, createHash("md5").update(readFileSync(path)).digest("hex")];
  return Object.fromEntries(files.map(({ parentPath, name }) => digest(join(parentPath, name))));
}
