import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { readObject } from "../../functions/bucket/objects.ts";
import { generateMonth } from "../../functions/pipelines/taxi/sample/trips.ts";
import { sampleLookup, sampleShapes, zipFiles } from "../../functions/pipelines/taxi/sample/zones.ts";
import { ZONE_INDEX_KEY } from "../../functions/pipelines/taxi/zones/keys.ts";
import { until, useRunningHome } from "../support/home.ts";
import { data, describeWith, testData } from "../support/needs.ts";

const home = useRunningHome({ TZ: "Asia/Tokyo" });

const run = async (name, content) => (await home.json(["run", home.file(name, await content)]))[0];
const statesOf = ({ steps }) => [...new Set(Object.values(steps).map(({ state }) => state))];

describe("a month with coordinates", () => {
  const name = "yellow_tripdata_2009-03.parquet";

  it("waits for the shapes, says so, and goes on by itself when they come", async () => {
    await generateMonth(home.file(name), name, { rows: 3000, layout: "2009" });
    const { status, stdout } = await home.dropoff(["run", home.file(name), "--json"]);
    const [waiting] = JSON.parse(stdout);
    expect([status, statesOf(waiting)]).toEqual([1, ["waiting"]]);
    expect(waiting.error).toContain("reference/taxi_zones.zip");

    expect(await run("taxi_zones.zip", sampleShapes())).toMatchObject({ state: "done", source_rows: 263 });
    await until(async () => (await home.json(["status"])).every(({ state }) => state === "done"));
    const zones = "SELECT count(pu_location_id)::int AS trips, count(DISTINCT pu_location_id)::int AS zones";
    expect(await home.sql(`${zones} FROM fact_trips`)).toEqual([{ trips: 3000, zones: 265 }]);
  });

  it("keeps the good index when broken shapes are dropped", async () => {
    const before = await readObject(ZONE_INDEX_KEY);
    expect((await run("taxi_zones.zip", "PK")).error).toContain("cut off or not a zip");
    expect((await readObject(ZONE_INDEX_KEY)).etag).toBe(before.etag);
  });
});

describe("the zone lookup", () => {
  const lookup = (content) => run("taxi_zone_lookup.csv", content);
  const names = () => home.sql("SELECT * FROM dim_location WHERE location_id IN (1, 264, 300) ORDER BY 1");

  it("names the zones, with N/A as text", async () => {
    expect(await lookup(sampleLookup())).toMatchObject({ state: "done", source_rows: 265 });
    expect(await names()).toEqual([
      { location_id: 1, borough: "Southbank", zone: "Sample zone 1", service_zone: "Boro Zone" },
      { location_id: 264, borough: "Unknown", zone: "N/A", service_zone: "N/A" },
    ]);
  });

  it("replaces the names and deletes no id, and a wrong file changes nothing", async () => {
    await lookup("Zone;LocationID;Borough\nHell's Kitchen;300;\n");
    expect((await lookup("LocationID,Borough,Zone\n1,a,b\n1,c,d\n")).error).toContain("Line 3 repeats");
    expect((await lookup("LocationID,Borough,Zone\nx,a,b\n")).error).toContain("Line 2: LocationID");
    expect((await names()).map(({ zone }) => zone)).toEqual([null, null, "Hell's Kitchen"]);
  });
});

describeWith([testData], "TLC's former CSV months", () => {
  it("give the expected figures in every step, whatever the host's time zone", async () => {
    const parts = ["shp", "dbf", "prj"].map((part) => `taxi_zones.${part}`);
    const zip = zipFiles(
      Object.fromEntries(parts.map((part) => [part, readFileSync(data("tlc/zones", part))])),
    );
    expect((await run("taxi_zones.zip", zip)).warnings).toEqual([expect.stringContaining("retry --all")]);

    const names = readdirSync(data("tlc/csv"));
    const receipts = await home.json(["run", ...names.map((name) => data("tlc/csv", name))]);
    const loaded = await home.sql(`
      SELECT taxi_type || '_tripdata_' || to_char(source_month, 'YYYY-MM') AS month, json_build_object(
        'loaded', count(*),
        'pickups_outside_month', count(*) FILTER (WHERE date_trunc('month', tpep_pickup_datetime) <> source_month),
        'loaded_sum_pu_location_id', sum(pu_location_id), 'loaded_sum_do_location_id', sum(do_location_id),
        'loaded_sum_payment_type_id', sum(payment_type_id), 'loaded_sum_total_amount', sum(total_amount)::text
      )::text AS figures FROM fact_trips GROUP BY 1`);
    const expected = JSON.parse(readFileSync(data("tlc/expected.json"), "utf8"));
    expect(names).toHaveLength(12);
    for (const name of names) {
      const receipt = receipts.find(({ key }) => key === `raw/${name}`);
      const { kept: cleaned, reasons: clean_reasons } = receipt.steps.clean;
      const figures = JSON.parse(loaded.find(({ month }) => name.startsWith(month)).figures);
      expect([statesOf(receipt), receipt.warnings], name).toEqual([["done"], []]);
      expect({ source: receipt.source_rows, cleaned, clean_reasons, ...figures }, name).toEqual(
        expected[name],
      );
    }
  });
});
