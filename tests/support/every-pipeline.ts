/** What must hold on any server of the user's own: a file of every kind, dropped by that server's usual client. */
import { basename } from "node:path";
import { expect, it } from "vitest";
import { config, declared } from "../../functions/pipelines/datasets/sample.ts";
import { sampleIncidents } from "../../functions/pipelines/incidents/sample.ts";
import { generateMonth } from "../../functions/pipelines/taxi/sample/trips.ts";
import { sampleLookup, sampleShapes } from "../../functions/pipelines/taxi/sample/zones.ts";
import { sampleWeather } from "../../functions/pipelines/weather/sample.ts";
import { isSettled } from "../../functions/runtime/receipt.ts";
import { listReceipts } from "../../functions/runtime/receipt-store.ts";
import { until } from "./home.ts";

/** With coordinates in place of zones, so it needs the shapes. */
export const MONTH = "raw/yellow_tripdata_2009-01.parquet";
export const ORDERS = "data/orders/january.csv";
export const INCIDENTS = "incidents/café + 100% (1).csv";
const PARTS = "data/visits/export.parts/";
const WEATHER = "weather/two days.jsonl";
const ZONES = ["reference/taxi_zone_lookup.csv", "reference/taxi_zones.zip"];
const KEYS = [MONTH, ORDERS, INCIDENTS, PARTS, WEATHER, ...ZONES].sort();

export const COUNTS = `SELECT (SELECT count(*) FROM fact_trips) AS trips, (SELECT count(*) FROM incidents) AS incidents,
  (SELECT count(*) FROM orders) AS orders, (SELECT count(*) FROM visits) AS visits`;

/** The settings for a home on `server`, which must have started. Its config declares `orders`. */
export function settingsFor(home, server) {
  const DROPOFF_CONFIG = home.file("dropoff.config.ts", `export default ${JSON.stringify(config)};`);
  return { ...server.access, DROPOFF_CONFIG };
}

/** The path of the local copy of what is dropped as `key`. */
export function localCopy(home, key, content) {
  return home.file(`bucket/${key}`, content);
}

/** Waits until these files' receipts are done or have failed, and returns them in the order given. */
export function settled(...keys) {
  return until(async () => {
    const all = await listReceipts();
    const own = keys.map((key) => all.find((receipt) => receipt.key === key));
    return all.every(isSettled) && own.every((receipt) => receipt && receipt.state !== "waiting") && own;
  });
}

/** `home` has `up` running on `server`. */
export function itRunsEveryPipeline(home, server) {
  it("runs every pipeline and a user's datasets on what another client drops", async () => {
    await generateMonth(localCopy(home, MONTH), basename(MONTH), { rows: 500, layout: "2009" });
    const files = {
      [ZONES[0]]: sampleLookup(),
      [ZONES[1]]: await sampleShapes(),
      [INCIDENTS]: sampleIncidents(),
      [WEATHER]: sampleWeather(),
      [ORDERS]: declared.orders["january.csv"],
      [`${PARTS}part-00000.csv`]: "page,hits\nhome,3\nshop,4\n",
      [`${PARTS}part-00001.csv`]: "page,hits\nhelp,5\n",
    };
    for (const [key, content] of Object.entries(files)) localCopy(home, key, content);
    const bucket = home.settings.DROPOFF_BUCKET;
    await server.copy(localCopy(home, ""), `${bucket}/`);
    await server.copy(home.file("_SUCCESS", ""), `${bucket}/${PARTS}_SUCCESS`);

    const receipts = await settled(...KEYS);
    expect(
      Object.fromEntries(receipts.map(({ key, state, source_rows }) => [key, [state, source_rows]])),
    ).toEqual({
      [MONTH]: ["done", 500],
      [ZONES[0]]: ["done", 265],
      [ZONES[1]]: ["done", 263],
      [INCIDENTS]: ["done", 7],
      [WEATHER]: ["done", 197],
      [ORDERS]: ["done", 6],
      [PARTS]: ["done", 3],
    });
  });

  it("has their rows in PostgreSQL and in the bucket, and verifies them", async () => {
    const [{ steps }] = await settled(MONTH);
    expect(steps.load.kept).toBeGreaterThan(400);
    const [counts, lake, verdicts] = await Promise.all([
      home.sql(`${COUNTS}, (SELECT sum(amount)::float FROM orders) AS amount,
        (SELECT count(*) > 400 FROM fact_trips JOIN dim_location ON location_id = pu_location_id
         WHERE zone LIKE 'Sample zone%') AS has_zones`),
      home.lake(`SELECT (SELECT count(*) FROM history) AS trips, (SELECT count(*) FROM weather) AS readings,
        (SELECT sum(hits)::INTEGER FROM visits) AS hits`),
      home.json(["verify"]),
    ]);
    // Of the six orders, one is a refund, one has a typing slip and one is corrected later.
    expect(counts).toEqual([
      { trips: steps.load.kept, incidents: 6, orders: 3, visits: 3, amount: 12735.9, has_zones: true },
    ]);
    expect(lake).toEqual([{ trips: steps.history.kept, readings: 196, hits: 12 }]);
    expect(verdicts.map(({ key, outcome }) => [key, outcome])).toEqual(KEYS.map((key) => [key, "ok"]));
  });
}
