/** Where each step keeps its output, and a quick look at whether that is there. None counts rows. */

import { CLEANED, REJECTED } from "../bucket/keys.ts";
import { listObjects } from "../bucket/objects.ts";
import { loadTable, readNewest } from "../iceberg/catalog.ts";
import { Lost } from "../iceberg/errors.ts";
import { checkManifests } from "../iceberg/health.ts";
import { countLiveFiles, type Manifest, mayHold } from "../iceberg/manifests.ts";
import { withDatabaseAsItIs } from "../warehouse/connect.ts";
import { isInSchema } from "../warehouse/search-path.ts";
import { outputKeys } from "./outputs.ts";

export type Place = "PostgreSQL" | "The folder cleaned/" | "The folder rejected/" | "The Iceberg table";

export interface Output {
  drop: string;
  step: string;
  place: Place;
  /** Those of `slots` whose output is there. */
  held(slots: string[]): Promise<string[]>;
}

type Look = Pick<Output, "place" | "held">;

/** `query` is given the slots' names, and returns those that `table` and its like have. */
export function inDatabase(table: string, query: string, nameOf: (slot: string) => string = String): Look {
  const held = (slots: string[]): Promise<string[]> =>
    withDatabaseAsItIs(async (database) => {
      if (!(await isInSchema(database, table))) return [];
      const { rows } = await database.query(query, [slots.map(nameOf)]);
      const names = new Set(rows.map(({ name }) => name));
      return slots.filter((slot) => names.has(nameOf(slot)));
    });
  return { place: "PostgreSQL", held };
}

export function inBucket(
  root: typeof CLEANED | typeof REJECTED,
  folder: string,
  keyOf: (slot: string) => string,
): Look {
  const held = async (slots: string[]): Promise<string[]> => {
    const [only, another] = slots;
    const prefix = only !== undefined && another === undefined ? keyOf(only) : root + folder;
    const keys = new Set((await listObjects(prefix)).flatMap(({ key, size }) => (size > 0 ? key : [])));
    return slots.filter((slot) => keys.has(keyOf(slot)));
  };
  return { place: `The folder ${root}`, held };
}

/** It opens no manifest, so a partition counts as there if it lies within the range of one. */
export function inIceberg(tableOf: (slot: string) => string, partitionOf: (slot: string) => string): Look {
  const held = async (slots: string[]): Promise<string[]> => {
    const looks = [...Map.groupBy(slots, tableOf)].map(async ([name, own]) => {
      const manifests = await liveManifests(name);
      return own.filter((slot) => manifests.some((manifest) => mayHold(manifest, partitionOf(slot))));
    });
    return (await Promise.all(looks)).flat();
  };
  return { place: "The Iceberg table", held };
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

/** The outputs of a step that makes one Parquet file of each dropped file, and one of its rejected rows. */
export function parquetOutputs(drop: string, step: string, folder: string): Output[] {
  return [
    { drop, step, ...inBucket(CLEANED, folder, (slot) => outputKeys(slot).cleaned) },
    { drop, step, ...inBucket(REJECTED, folder, (slot) => outputKeys(slot).rejected) },
  ];
}
