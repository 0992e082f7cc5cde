import { readFile, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { sampleIncidents } from "../../functions/pipelines/incidents/sample.ts";
import { settings, userSettings } from "../../functions/pipelines/settings.ts";
import { plan } from "../../functions/pipelines/taxi/fetch/range.ts";
import { generateMonth } from "../../functions/pipelines/taxi/sample/trips.ts";
import { sampleLookup, sampleShapes } from "../../functions/pipelines/taxi/sample/zones.ts";
import { ZONE_LOOKUP_KEY, ZONE_SHAPES_KEY } from "../../functions/pipelines/taxi/zones/keys.ts";
import { sampleWeather } from "../../functions/pipelines/weather/sample.ts";
import { withStack } from "../connection.ts";
import { withCleanUp } from "../interrupt.ts";
import { failIfAny, runAll, showReceipts } from "../jobs/index.ts";
import { note, print, table } from "../output.ts";
import { withScratch } from "../scratch.ts";
import type { Stack } from "../stack.ts";
import { queryWarehouse } from "../warehouse.ts";
import { serve, tlcListener } from "./server.ts";

const RANGE = { start: "2025-01", end: "2025-02", datasets: ["yellow"] };
const ROWS_PER_MONTH = 50_000;

/** The files that are dropped rather than fetched, by name. */
export const DROPPED: Record<string, () => string> = {
  "incidents.csv": sampleIncidents,
  "weather.jsonl": sampleWeather,
};

const REVENUE_BY_VENDOR = `
  SELECT vendor_name, count(*) AS trips, sum(total_amount) AS revenue
  FROM fact_trips JOIN dim_vendor USING (vendor_id)
  GROUP BY 1 ORDER BY revenue DESC`;

/** Runs every pipeline on made-up files, in a home of their own. */
export async function runSample(json: boolean | undefined): Promise<void> {
  const home = join(settings().DROPOFF_HOME, "sample");
  // No made-up row may reach the user's own database, bucket or broker.
  for (const name of Object.keys(userSettings)) delete process.env[name];
  process.env.DROPOFF_HOME = home;
  note(`These files are generated samples, not real data. They are kept apart, in ${home}.`);

  await withScratch(async (scratch) => {
    const fetches = plan(RANGE);
    const tlc = await serve(tlcListener(await tlcFiles(fetches, scratch)));
    process.env.DROPOFF_TLC_URL = tlc.url;
    const files = Object.keys(DROPPED).map((name) => join(scratch, name));
    for (const [name, content] of Object.entries(DROPPED)) await writeFile(join(scratch, name), content());
    const run = async (stack: Stack): Promise<void> => {
      const receipts = await runAll({ files, fetches }, stack);
      showReceipts(json, receipts, "");
      failIfAny(receipts, ["failed", "waiting"]);
      if (json) return;
      const { rows } = await queryWarehouse(REVENUE_BY_VENDOR);
      print(`\nRevenue by vendor (generated data)\n${table(["Vendor", "Trips", "Revenue"], rows)}`);
    };
    await withCleanUp(tlc.stop, () => withStack({ functions: "all" }, run));
  });
  note(nextSteps(home));
}

async function tlcFiles(keys: string[], scratch: string): Promise<Map<string, Uint8Array>> {
  const make = async (key: string): Promise<Uint8Array> => {
    if (key === ZONE_LOOKUP_KEY) return Buffer.from(sampleLookup());
    if (key === ZONE_SHAPES_KEY) return sampleShapes();
    const path = join(scratch, basename(key));
    await generateMonth(path, basename(key), { rows: ROWS_PER_MONTH });
    return readFile(path);
  };
  return new Map(await Promise.all(keys.map(async (key) => [basename(key), await make(key)] as const)));
}

function nextSteps(home: string): string {
  const inCheckout = process.env.npm_lifecycle_event === "start";
  const [run, dropoff] = inCheckout ? ["npm start --", "npx dropoff"] : ["dropoff run", "dropoff"];
  return `
Real months from TLC:  ${run} --start 2025-01 --end 2025-03
Your own files:        ${run} FILE...
See these samples:     DROPOFF_HOME=${home} ${dropoff} up`;
}
