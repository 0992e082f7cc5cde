/** The `dim_*` tables, made by the statements that make PostgreSQL's, and named by the zone lookup in the bucket. */
import { join } from "node:path";
import { listObjects } from "../../functions/bucket/objects.ts";
import { literal } from "../../functions/duckdb/quote.ts";
import type { Duck } from "../../functions/duckdb/session.ts";
import { BadFile } from "../../functions/errors.ts";
import { zoneLookup } from "../../functions/pipelines/taxi/drops.ts";
import { starSchema } from "../../functions/pipelines/taxi/migrations/001-star-schema.ts";
import { REFERENCE, ZONE_LOOKUP_KEY } from "../../functions/pipelines/taxi/zones/keys.ts";
import { readLookup, type ZoneName } from "../../functions/pipelines/taxi/zones/lookup.ts";
import { choose } from "../../functions/runtime/choice.ts";
import { downloadSource } from "../../functions/runtime/download.ts";
import { emptyReceipt } from "../../functions/runtime/receipt.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import { versionsOf } from "../../functions/runtime/versions.ts";
import { note } from "../output.ts";
import { statementsOf } from "../sql/statements.ts";
import { mentions } from "../sql/tokens.ts";
import { FALLBACK_SCHEMA } from "./view.ts";

const MEND = "Drop it with `dropoff run taxi_zone_lookup.csv`, or fetch any month.";

export async function createDimensions(duck: Duck, query: string, scratch: string): Promise<void> {
  for (const statement of statementsOf(starSchema)) {
    const [, , table] = statement;
    if (!table?.text.startsWith("dim_")) continue;
    const verb = starSchema.slice(statement[0]?.start, table.start);
    const rest = starSchema
      .slice(table.start, statement.at(-1)?.end)
      // In DuckDB's select list, a series is one value.
      .replace("SELECT generate_series", "(location_id) FROM generate_series");
    await duck.run(`${verb}${FALLBACK_SCHEMA}.${rest}`);
  }
  if (!mentions(query, "dim_location")) return;
  const rows = (await zoneNames(scratch)).map(({ location_id, borough, zone, service_zone }) => {
    const names = [borough, zone, service_zone].map((name) => (name === null ? "NULL" : literal(name)));
    return `(${location_id}, ${names.join(", ")})`;
  });
  if (rows.length > 0)
    await duck.run(`INSERT OR REPLACE INTO ${FALLBACK_SCHEMA}.dim_location VALUES ${rows.join(", ")}`);
}

/** Of the file that the `zones` step takes, whether or not that has run. */
async function zoneNames(scratch: string): Promise<ZoneName[]> {
  const receipt = (await readReceipt(ZONE_LOOKUP_KEY)) ?? emptyReceipt(ZONE_LOOKUP_KEY);
  const files = (await listObjects(REFERENCE)).filter(({ key }) => zoneLookup.matches(key));
  const { taken } = choose(versionsOf(files, receipt), receipt);
  if (!taken) {
    // PostgreSQL has kept the names, so nulls would be another answer than it gives.
    if (receipt.source) throw new Error(`dim_location needs ${receipt.key}, which was deleted. ${MEND}`);
    note(`Warning: dim_location has no boroughs or zones, because the bucket has no zone lookup. ${MEND}`);
    return [];
  }
  const path = join(scratch, "zone-lookup");
  await downloadSource(taken.key, taken.source, path);
  try {
    return (await readLookup(path)).zones;
  } catch (cause) {
    if (!(cause instanceof BadFile)) throw cause;
    throw new Error(`dim_location needs ${taken.key}, which cannot be read`, { cause });
  }
}
