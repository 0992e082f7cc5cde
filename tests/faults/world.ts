import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import pRetry from "p-retry";
import { expect } from "vitest";
import { queryLake } from "../../cli/lake/query.ts";
import { verifyAll } from "../../cli/verify/index.ts";
import { queryWarehouse } from "../../cli/warehouse.ts";
import { deleteObject, listObjects, writeObject } from "../../functions/bucket/objects.ts";
import { loadTable } from "../../functions/iceberg/catalog.ts";
import { historyTable, storedDatasets } from "../../functions/pipelines/datasets/history-table.ts";
import { sampleIncidents } from "../../functions/pipelines/incidents/sample.ts";
import { sampleLookup, sampleShapes } from "../../functions/pipelines/taxi/sample/zones.ts";
import { sampleWeather } from "../../functions/pipelines/weather/sample.ts";
import { observe } from "../../functions/runtime/observe.ts";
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
    /** `kill` and `refuse` are the chances of a SIGKILL at each point, and of S3 failing each request. `certain` lists kills. */
    sabotage(next) {
      const since = readFileSync(`${plan}.log`, "utf8").length;
      writeFileSync(`${plan}.new`, JSON.stringify({ ...next, since }));
      renameSync(`${plan}.new`, plan);
    },
    deeds: (pattern) =>
      readFileSync(`${plan}.log`, "utf8")
        .split("\n")
        .filter((line) => pattern.test(line)),
  };
}

/** A file for every built-in pipeline. Another `version` has the same names and other rows. */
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

/** Declares a plain dataset and a keyed one. As an integer, a `code` loses its zeros, and some rows are rejected. */
export function declareDatasets(home, code = "text") {
  const columns = { id: "integer", code, amount: "decimal", updated_at: "timestamp" };
  const plain = { columns, reject: { negative_amount: "amount < 0" } };
  const datasets = { payments: plain, orders: { ...plain, key: ["id"], latestBy: "updated_at" } };
  const source = `export default ${JSON.stringify({ datasets })};`;
  home.settings.DROPOFF_CONFIG = home.file("dropoff.config.ts", source);
}

export const DATASETS = ["orders", "payments"];

/** Drops a file of this name into both datasets. Its ids overlap with those of any other `version`. */
export async function dropIntoDatasets(name, version, otherColumn) {
  const row = (_, at) => [
    (at * 7 + version * 100) % 1500,
    at % 97 === 0 ? "none" : `0${at % 50}`,
    `${(at % 40) - 1}.${version}5`,
    `2025-01-1${(at + version) % 10} 08:00:00`,
    ...(otherColumn ? [`note ${at}`] : []),
  ];
  const header = ["id", "code", "amount", "updated_at", ...(otherColumn ? [otherColumn] : [])];
  const content = [header, ...Array.from({ length: 2000 + version }, row), ""].join("\n");
  await inBothDatasets(name, (key) => writeObject(key, content));
}

export function deleteFromDatasets(name) {
  return inBothDatasets(name, deleteObject);
}

async function inBothDatasets(name, change) {
  for (const dataset of DATASETS) await changeFile(`data/${dataset}/${name}`, change);
}

export async function changeFile(key, change) {
  await pRetry(() => change(key));
  // As `dropoff put` does, so that the receipt is unsettled from here on.
  await pRetry(() => observe(key));
}

export function allSettled() {
  return until(
    async () => (await listReceipts().catch(() => [{ state: "queued" }])).every(isSettled),
    170_000,
  );
}

const digest = (table, row = "t::text") =>
  `SELECT '${table}', count(*), md5(string_agg(${row}, '' ORDER BY ${row})) FROM ${table} t`;

/** Whether a column that a file brought stands before these two depends on which file came first. */
export const inFixedOrder = (view) =>
  `(SELECT source_key, source_row, * EXCLUDE (source_key, source_row) FROM ${view})`;

/** All that the stack that this process points at has made. `verify` must pass, and no scratch file be left. */
export async function outcome(home) {
  expect((await verifyAll()).filter(({ ok }) => !ok)).toEqual([]);
  // The folder is made by a stack's first call.
  const scratch = existsSync(scratchFolder(home))
    ? readdirSync(scratchFolder(home), { recursive: true })
    : [];
  expect(scratch.filter((path) => path.includes("dropoff-"))).toEqual([]);

  const tables = ["fact_trips", "trip_totals", "dim_location", "incidents", "incident_counts"].map((table) =>
    digest(table),
  );
  const views = ["cleaned", "rejected", "history", "(SELECT * EXCLUDE (event_time) FROM weather)"];
  for (const dataset of await storedDatasets()) {
    const { refs, properties } = (await loadTable(historyTable(dataset))).metadata;
    expect(Object.keys(refs)).toEqual(["main"]);
    expect(Object.keys(properties)).not.toContain("dropoff.rebuild");
    const own = dataset === "orders" ? [dataset, "orders_versions"] : [dataset];
    tables.push(...own.map((table) => digest(table, "to_jsonb(t)::text")));
    views.push(...own.map(inFixedOrder), `${dataset}_rejected`);
  }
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
    warehouse: (await queryWarehouse(tables.join(" UNION ALL "))).rows.sort(),
    // A dataset's index has a random name.
    relations: (
      await queryWarehouse(
        "SELECT regexp_replace(relname, '^(dropoff_source_key)_.*', '\\1') FROM pg_class WHERE relnamespace = 'public'::regnamespace ORDER BY 1",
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
    // A rebuild's marker is named after its time, and the sweep's note depends on when one last ran.
    keys: (await listObjects(""))
      .map(({ key }) => key)
      .filter((key) => !/^(iceberg|receipts|rebuilds|sweeps)\//.test(key)),
  };
}

/** What `files`, and whatever `dropMore` drops, give when nothing goes wrong. */
export async function calmOutcome(home, files, dropMore) {
  const up = await home.up();
  await dropMore?.();
  const { status, stderr } = await home.dropoff(["run", ...files]);
  expect(status, stderr).toBe(0);
  await allSettled();
  return outcome(home).finally(up.stop);
}

/** Ends the sabotage, and completes with `dropoff retry` whatever ran out of attempts. */
export async function recover(home) {
  home.sabotage({});
  const { status, stderr } = await home.dropoff(["retry"]);
  expect(status, stderr).toBe(0);
}
