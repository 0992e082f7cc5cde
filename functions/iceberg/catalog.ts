import { setTimeout as sleep } from "node:timers/promises";
import { listObjects, objectExists, readObject, writeObjectIf } from "../bucket/objects.ts";
import { hintKey, locationOf, tableFolder, versionKey, versionOf, versionPrefix } from "./layout.ts";
import {
  type Metadata,
  newMetadata,
  parseMetadata,
  serializeMetadata,
  succeeding,
  withColumns,
} from "./metadata.ts";
import type { TableColumn } from "./schema.ts";

// The catalog is the bucket. A commit creates the next `vN.metadata.json` on condition that it does not
// exist, so of several writers exactly one wins. The version hint only says where to start looking.

/** A table as of one version. */
export interface Table {
  name: string;
  version: number;
  metadata: Metadata;
}

/** Each loss is another writer's commit, so this is far more than any number of months at once can cause. */
const MOST_CONFLICTS = 200;
const LONGEST_PAUSE_MS = 2_000;

export function metadataLocation({ name, version }: Table): string {
  return locationOf(versionKey(name, version));
}

export async function loadTable(name: string): Promise<Table | undefined> {
  const hint = Number((await readObject(hintKey(name)))?.body.toString());
  const hinted = Number.isInteger(hint) ? await readVersion(name, await newestFrom(name, hint)) : undefined;
  if (hinted) return hinted;
  const versions = (await listObjects(versionPrefix(name))).flatMap(({ key }) => versionOf(key) ?? []);
  return versions.length > 0 ? readVersion(name, Math.max(...versions)) : undefined;
}

async function newestFrom(name: string, known: number): Promise<number> {
  let version = known;
  while (await objectExists(versionKey(name, version + 1))) version++;
  return version;
}

async function readVersion(name: string, version: number): Promise<Table | undefined> {
  const key = versionKey(name, version);
  const stored = await readObject(key);
  try {
    return stored && { name, version, metadata: parseMetadata(stored.body.toString()) };
  } catch (cause) {
    throw unreadable(key, cause);
  }
}

export function unreadable(key: string, cause: unknown): Error {
  return new Error(`Cannot read ${key} (delete it and run \`dropoff retry --all\` to rebuild)`, { cause });
}

/** The table, created or given new columns if need be. Neither adds a snapshot or touches a data file. */
export async function ensureTable(name: string, columns: TableColumn[]): Promise<Table> {
  let table = await loadTable(name);
  if (!table) {
    const metadata = newMetadata(locationOf(tableFolder(name).slice(0, -1)), columns);
    table = { name, version: 1, metadata };
    if (!(await writeVersion(table))) return ensureTable(name, columns);
  }
  return commit(table, ({ metadata }) => withColumns(metadata, columns));
}

/**
 * Applies `change` atomically, and returns the table as it then stands. `change` runs again on the newer
 * table if another writer came first. It returns nothing if there is nothing to change.
 */
export async function commit(
  known: Table,
  change: (table: Table) => Metadata | undefined | Promise<Metadata | undefined>,
): Promise<Table> {
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    const started = performance.now();
    const base = await reload(known);
    const changed = await change(base);
    if (!changed) return base;
    const metadata = succeeding(changed, base.metadata, metadataLocation(base));
    const next = { name: base.name, version: base.version + 1, metadata };
    if (await writeVersion(next)) return next;
    // A try takes longer the more writers there are, so its length is the right measure for the pause.
    const pause = (performance.now() - started) * 2 ** conflicts;
    await sleep(Math.random() * Math.min(pause, LONGEST_PAUSE_MS));
  }
  throw new Error(`Could not commit to the table ${known.name}: others kept changing it.`);
}

/** The newest version of the same table. Field ids would mean nothing in one that was made anew. */
export async function reload(known: Table): Promise<Table> {
  const table = await loadTable(known.name);
  if (table?.metadata["table-uuid"] === known.metadata["table-uuid"]) return table;
  throw new Error(`The table ${known.name} was deleted while it was being written.`);
}

function writeVersion({ name, version, metadata }: Table): Promise<boolean> {
  return writeObjectIf(versionKey(name, version), Buffer.from(serializeMetadata(metadata)), undefined);
}

/** Brings the hint up to date, for readers such as PyIceberg that look no further. It never moves back. */
export async function updateHint({ name, version }: Table): Promise<void> {
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    // In this order, what is written is at least as new as the hint that it replaces.
    const hint = await readObject(hintKey(name));
    const newest = Buffer.from(String(await newestFrom(name, version)));
    if (hint?.body.equals(newest) || (await writeObjectIf(hintKey(name), newest, hint?.etag))) return;
  }
  throw new Error(`Could not update ${hintKey(name)}: others kept changing it.`);
}
