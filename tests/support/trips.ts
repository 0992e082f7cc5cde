import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { literal } from "../../functions/duckdb/quote.ts";
import { generateMonth } from "../../functions/pipelines/taxi/sample/trips.ts";
import { data } from "./needs.ts";

export function expectedFigures() {
  return JSON.parse(readFileSync(data("tlc/expected.json"), "utf8"));
}

/** Writes a generated month at `path`, whose name says which. */
export async function monthFile(path, rows, options = {}) {
  await generateMonth(path, basename(path), { rows, ...options });
  return path;
}

const GOOD_TRIP = {
  VendorID: "1",
  tpep_pickup_datetime: "TIMESTAMP '2025-01-10 08:00:00'",
  tpep_dropoff_datetime: "TIMESTAMP '2025-01-10 08:20:00'",
  passenger_count: "1",
  trip_distance: "2.5::DOUBLE",
  RatecodeID: "1",
  PULocationID: "132",
  DOLocationID: "48",
  payment_type: "1",
  total_amount: "20::DOUBLE",
};

/** Writes a row for each of `changes`: a good trip, with those columns set to those SQL values. */
export async function tripsFile(path, changes) {
  const rows = changes.map((change, index) => {
    const values = Object.entries({ ...GOOD_TRIP, ...change }).map(([name, sql]) => `${sql} AS "${name}"`);
    return `SELECT ${index} AS position, ${values.join(", ")}`;
  });
  const duck = await (await DuckDBInstance.create()).connect();
  const query = `SELECT * EXCLUDE (position) FROM (${rows.join(" UNION ALL BY NAME ")}) ORDER BY position`;
  await duck.run(`COPY (${query}) TO ${literal(path)} (FORMAT parquet)`);
  duck.closeSync();
  return path;
}
