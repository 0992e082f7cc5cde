/** Where each step keeps its output, and a quick look at whether that is there. None counts rows. */

import { CLEANED, REJECTED } from "../bucket/keys.ts";
import { listObjects } from "../bucket/objects.ts";
import { loadTable, readNewest } from "../iceberg/catalog.ts";
import { Lost } from "../iceberg/errors.ts";
import { checkManifests } from "../iceberg/health.ts";
import { countLiveFiles, type Manifest, mayHold } from "../iceberg/manifests.ts";
import { INCIDENTS } from "../pipelines/incidents/keys.ts";
import { cleanedKey, monthOf, rejectedKey } from "../pipelines/taxi/datasets/months.ts";
import { PARTITION_NAME, partitionName } from "../pipelines/taxi/facts/partition.ts";
import { tableName } from "../pipelines/taxi/history-table.ts";
import { IS_NAMED } from "../pipelines/taxi/zones/lookup.ts";
import { WEATHER } from "../pipelines/weather/keys.ts";
import { withDatabaseAsItIs } from "../warehouse/connect.ts";
import { isInSchema } from "../warehouse/search-path.ts";
import type { DropName } from "./drops.ts";
import { outputKeys } from "./outputs.ts";

export type Place = "PostgreSQL" | "The folder cleaned/" | "The folder rejected/" | "The Iceberg table";

export interface Output {
  drop: DropName;
  step: string;
  place: Place;
  /** Those of `slots` whose output is there. */
  held(slots: string[]): Promise<string[]>;
}

const MONTHS = `
  SELECT relname AS name FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE relname = ANY ($1) AND nspname = current_schema() AND relispartition
    AND pg_relation_size(pg_class.oid) > 0
    AND relname IN (SELECT ${PARTITION_NAME} FROM trip_totals)`;
const INCIDENT_FILES = `
  SELECT name FROM unnest($1::text[]) AS name
  WHERE (SELECT true FROM incident_rows WHERE source_key = name ORDER BY source_key LIMIT 1)
    AND EXISTS (SELECT FROM incident_counts)`;
const LOOKUP = `SELECT unnest($1::text[]) AS name WHERE EXISTS (SELECT FROM dim_location WHERE ${IS_NAMED})`;

export const OUTPUTS: Output[] = [
  {
    drop: "month",
    step: "load",
    ...inDatabase("trip_totals", MONTHS, (slot) => partitionName(monthOf(slot))),
  },
  { drop: "incidents", step: "incidents", ...inDatabase("incident_rows", INCIDENT_FILES) },
  { drop: "zoneLookup", step: "zones", ...inDatabase("dim_location", LOOKUP) },
  { drop: "month", step: "clean", ...inBucket(CLEANED, "", (slot) => cleanedKey(monthOf(slot))) },
  {
    drop: "incidents",
    step: "incidents",
    ...inBucket(CLEANED, INCIDENTS, (slot) => outputKeys(slot).cleaned),
  },
  { drop: "weather", step: "weather", ...inBucket(CLEANED, WEATHER, (slot) => outputKeys(slot).cleaned) },
  { drop: "month", step: "history", place: "The Iceberg table", held: inHistory },
  ...["clean", "load", "history"].map(
    (step): Output => ({
      drop: "month",
      step,
      ...inBucket(REJECTED, "", (slot) => rejectedKey(monthOf(slot), step)),
    }),
  ),
  {
    drop: "incidents",
    step: "incidents",
    ...inBucket(REJECTED, INCIDENTS, (slot) => outputKeys(slot).rejected),
  },
  { drop: "weather", step: "weather", ...inBucket(REJECTED, WEATHER, (slot) => outputKeys(slot).rejected) },
];

type Look = Pick<Output, "place" | "held">;

/** `query` is given the slots' names, and returns those that `table` and its like have. */
function inDatabase(table: string, query: string, nameOf: (slot: string) => string = String): Look {
  const held = (slots: string[]): Promise<string[]> =>
    withDatabaseAsItIs(async (database) => {
      if (!(await isInSchema(database, table))) return [];
      const { rows } = await database.query(query, [slots.map(nameOf)]);
      const names = new Set(rows.map(({ name }) => name));
      return slots.filter((slot) => names.has(nameOf(slot)));
    });
  return { place: "PostgreSQL", held };
}

function inBucket(
  root: typeof CLEANED | typeof REJECTED,
  folder: string,
  keyOf: (slot: string) => string,
): Look {
  const held = async (slots: string[]): Promise<string[]> => {
    const keys = new Set(
      (await listObjects(root + folder)).flatMap(({ key, size }) => (size > 0 ? key : [])),
    );
    return slots.filter((slot) => keys.has(keyOf(slot)));
  };
  return { place: `The folder ${root}`, held };
}

async function inHistory(slots: string[]): Promise<string[]> {
  const held: string[] = [];
  for (const [name, own] of Map.groupBy(slots, (slot) => tableName(monthOf(slot).dataset))) {
    const manifests = await liveManifests(name);
    held.push(...own.filter((slot) => manifests.some((manifest) => mayHold(manifest, monthOf(slot).month))));
  }
  return held;
}

/** A table that has lost a manifest or a version cannot be read at all. */
async function liveManifests(name: string): Promise<Manifest[]> {
  try {
    const table = await loadTable(name);
    return table ? (await readNewest(table, checkManifests)).filter(countLiveFiles) : [];
  } catch (error) {
    if (error instanceof Lost) return [];
    throw error;
  }
}
