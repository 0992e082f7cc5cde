import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { queryLake } from "../../cli/lake/query.ts";
import { verifyAll } from "../../cli/verify/index.ts";
import { queryWarehouse } from "../../cli/warehouse.ts";
import { listObjects } from "../../functions/bucket/objects.ts";
import { sampleIncidents } from "../../functions/pipelines/incidents/sample.ts";
import { sampleLookup, sampleShapes } from "../../functions/pipelines/taxi/sample/zones.ts";
import { sampleWeather } from "../../functions/pipelines/weather/sample.ts";
import { isBlank, isSettled } from "../../functions/runtime/receipt.ts";
import { listReceipts } from "../../functions/runtime/receipt-store.ts";
import { scratchFolder } from "../../localstack/home.ts";
import { until, useHome } from "../support/home.ts";
import { monthFile } from "../support/trips.ts";

/** A home whose processes have the saboteur in them. It does nothing until `sabotage` is given a plan. */
export function useSabotagedHome() {
  const home = useHome();
  const plan = home.file("plan.json", "{}");
  writeFileSync(`${plan}.log`, "");
  home.settings.SABOTAGE_PLAN = plan;
  home.settings.NODE_OPTIONS = `--import ${pathToFileURL(join(import.meta.dirname, "saboteur.ts"))}`;
  return {
    ...home,
    /** `kill` and `refuse` are the chances of a SIGKILL at each point, and of S3 failing each request. */
    sabotage(next) {
      writeFileSync(`${plan}.new`, JSON.stringify(next));
      renameSync(`${plan}.new`, plan);
    },
    deeds: (pattern) =>
      readFileSync(`${plan}.log`, "utf8")
        .split("\n")
        .filter((line) => pattern.test(line)),
  };
}

/** A file for every pipeline. Another `version` has the same names and other rows. */
export async function worldFiles(home, version) {
  const path = (name, content) => home.file(`${version}/${name}`, content);
  const options = { seed: version };
  return [
    await monthFile(path("yellow_tripdata_2009-01.parquet"), 2000 + version, { ...options, layout: "2009" }),
    await monthFile(path("green_tripdata_2025-01.parquet"), 6000 + version, options),
    path("taxi_zones.zip", await sampleShapes()),
    path("taxi_zone_lookup.csv", sampleLookup()),
    path("été 1+1.csv", `${sampleIncidents()}8,Version ${version},,Bloc ${version},2020-01-01\n`),
    path("relevés + nuit.jsonl", `${sampleWeather()}{"temperature": ${version}}\n`),
  ];
}

export function allSettled() {
  return until(
    async () => (await listReceipts().catch(() => [{ state: "queued" }])).every(isSettled),
    170_000,
  );
}

const digest = (table) =>
  `SELECT '${table}', count(*), md5(string_agg(t::text, '' ORDER BY t::text)) FROM ${table} t`;

/** All that the stack that this process points at has made. `verify` must pass, and no scratch file be left. */
export async function outcome(home) {
  expect((await verifyAll()).filter(({ ok }) => !ok)).toEqual([]);
  // The folder is made by a stack's first call.
  const scratch = existsSync(scratchFolder(home))
    ? readdirSync(scratchFolder(home), { recursive: true })
    : [];
  expect(scratch.filter((path) => path.includes("dropoff-"))).toEqual([]);

  const tables = ["fact_trips", "trip_totals", "dim_location", "incidents", "incident_counts"];
  const views = ["cleaned", "rejected", "history", "(SELECT * EXCLUDE (event_time) FROM weather)"];
  const receipts = (await listReceipts()).filter((receipt) => !isBlank(receipt));
  return {
    receipts: receipts.flatMap(({ key, state, steps }) =>
      Object.entries(steps).map(([step, { kept, rejected, reasons, lease }]) => ({
        key,
        step,
        state,
        kept,
        rejected,
        reasons,
        lease,
      })),
    ),
    warehouse: (await queryWarehouse(tables.map(digest).join(" UNION ALL "))).rows.sort(),
    relations: (
      await queryWarehouse(
        "SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace ORDER BY 1",
      )
    ).rows,
    lake: (
      await queryLake(
        views
          .map((view, index) => `SELECT ${index}, count(*), sum(hash(t)) FROM ${view} t`)
          .join(" UNION ALL "),
      )
    ).rows.sort(),
    // How many snapshots the Iceberg table keeps depends on how many versions got that far.
    keys: (await listObjects("")).map(({ key }) => key).filter((key) => !/^(iceberg|receipts)\//.test(key)),
  };
}

/** What `files` give when nothing goes wrong. */
export async function calmOutcome(home, files) {
  const up = await home.up();
  const { status, stderr } = await home.dropoff(["run", ...files]);
  expect(status, stderr).toBe(0);
  return outcome(home).finally(up.stop);
}

/** Ends the sabotage, and completes with `dropoff retry` whatever ran out of attempts. */
export async function recover(home) {
  home.sabotage({});
  const { status, stderr } = await home.dropoff(["retry"]);
  expect(status, stderr).toBe(0);
}
