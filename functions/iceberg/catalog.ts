import { setTimeout as sleep } from "node:timers/promises";
import { listObjects, objectExists, readPossiblyDamaged, writeObjectIf } from "../bucket/objects.ts";
import { Lost, unlessDamaged } from "./errors.ts";
import { hintKey, keyOf, locationOf, tableFolder, versionKey, versionOf, writtenFor } from "./layout.ts";
import {
  type Metadata,
  newMetadata,
  parseMetadata,
  serializeMetadata,
  succeeding,
  withColumns,
} from "./metadata.ts";
import { withProperties } from "./notes.ts";
import { isDataset, partitioningOf } from "./partitioning.ts";
import type { TableColumn } from "./schema.ts";
import { trimmed } from "./trim.ts";

// The catalog is the bucket. A commit creates the next `vN.metadata.json` on condition that it does not
// exist, so of several writers exactly one wins. The version hint only says where to start looking.

/** A table as of one version. */
export interface Table {
  name: string;
  version: number;
  metadata: Metadata;
}

/** Each loss is another writer's commit, so this is far more than any number of writers at once can cause. */
const MOST_CONFLICTS = 200;
const LONGEST_PAUSE_MS = 2_000;
/** A dataset keeps this many versions before its newest. Older ones get pruned. */
export const KEPT_VERSIONS = 50;
/** As we name them, and as Java does. */
const MANIFEST_LIST = /-list\.avro$|\/snap-[^/]*\.avro$/;

export function metadataLocation({ name, version }: Table): string {
  return locationOf(versionKey(name, version));
}

/** Undefined if there never was such a table. Throws `Lost` if its newest version is. */
export async function loadTable(name: string): Promise<Table | undefined> {
  const hint = await readHint(name);
  const hinted = hint === undefined ? undefined : await readVersion(name, await newestFrom(name, hint));
  if (hinted) return hinted;
  const keys = (await listObjects(tableFolder(name)))
    .map(({ key }) => key)
    .filter((key) => !key.endsWith("/"));
  if (keys.length === 0) return undefined;
  const newest = keys.reduce((most, key) => Math.max(most, versionOf(key) ?? 0), 0);
  const table = await readVersion(name, newest);
  if (!table) throw new Lost(versionKey(name, hint ?? 1));
  // A hint that is ahead may just be wrong. It is not if the commit that it tells of has left its list.
  const known = new Set(table.metadata.snapshots.map((snapshot) => keyOf(snapshot["manifest-list"])));
  const isLater = (key: string): boolean =>
    MANIFEST_LIST.test(key) && !known.has(key) && (writtenFor(key) ?? Number.POSITIVE_INFINITY) > newest;
  if (hint && hint > newest && keys.some(isLater)) {
    throw new Lost(versionKey(name, hint));
  }
  return table;
}

/** Undefined if it is missing, or is not a number. */
export async function readHint(name: string): Promise<number | undefined> {
  return parseHint((await readPossiblyDamaged(hintKey(name)))?.body);
}

function parseHint(body: Buffer | undefined): number | undefined {
  const text = String(body).trim();
  return /^\d{1,9}$/.test(text) ? Number(text) : undefined;
}

async function newestFrom(name: string, known: number): Promise<number> {
  let version = known;
  while (await objectExists(versionKey(name, version + 1))) version++;
  return version;
}

/** Undefined if it is missing. Throws `Lost` if it is damaged. */
export async function readVersion(name: string, version: number): Promise<Table | undefined> {
  const key = versionKey(name, version);
  const stored = await readPossiblyDamaged(key);
  if (!stored) return undefined;
  const metadata = unlessDamaged(key, () => parseMetadata(stored.body.toString()));
  if (!metadata) throw new Lost(key);
  return { name, version, metadata };
}

export function newTable(
  name: string,
  columns: TableColumn[],
  properties: Record<string, string> = {},
): Table {
  const metadata = newMetadata(locationOf(tableFolder(name).slice(0, -1)), columns, partitioningOf(name));
  return { name, version: 1, metadata: withProperties(metadata, properties) };
}

/** The table, created or given new columns if need be. Neither adds a snapshot or touches a data file. */
export async function ensureTable(name: string, columns: TableColumn[]): Promise<Table> {
  let table = await loadTable(name);
  if (!table) {
    table = newTable(name, columns);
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
    const [base, changed] = await readNewest(
      await reload(known),
      async (table) => [table, await change(table)] as const,
    );
    if (!changed) return base;
    const metadata = succeeding(
      isDataset(base.name) ? trimmed(changed) : changed,
      base.metadata,
      metadataLocation(base),
    );
    const next = { name: base.name, version: base.version + 1, metadata };
    if (await writeVersion(next)) return next;
    // A try takes longer the more writers there are, so its length is the right measure for the pause.
    const pause = (performance.now() - started) * 2 ** conflicts;
    await sleep(Math.random() * Math.min(pause, LONGEST_PAUSE_MS));
  }
  throw new Error(`Could not commit to the table ${known.name}: others kept changing it.`);
}

/** Runs `read` on the newest version. An expiry takes files from older ones, so only the newest has lost any. */
export async function readNewest<Value>(
  known: Table,
  read: (table: Table) => Promise<Value>,
): Promise<Value> {
  try {
    return await read(known);
  } catch (error) {
    const now = error instanceof Lost ? await reload(known) : known;
    if (now.version === known.version) throw error;
    return readNewest(now, read);
  }
}

/** The newest version of the same table. Field ids would mean nothing in one that was made anew. */
export async function reload(known: Table): Promise<Table> {
  const table = await loadTable(known.name);
  if (table?.metadata["table-uuid"] === known.metadata["table-uuid"]) return table;
  throw new Error(`The table ${known.name} was deleted while it was being written.`);
}

/** False if another writer came first. */
export async function writeVersion({ name, version, metadata }: Table): Promise<boolean> {
  const body = Buffer.from(serializeMetadata(metadata));
  if (!(await writeObjectIf(versionKey(name, version), body, undefined))) return false;
  // The name may have been free only because that version was pruned.
  if (isDataset(name) && ((await readHint(name)) ?? 0) >= version + KEPT_VERSIONS) {
    throw new Error(`The table ${name} moved on too far during a commit, which may not have counted.`);
  }
  return true;
}

/** Brings the hint up to date, for readers such as PyIceberg that look no further. It never moves back. */
export async function updateHint({ name, version }: Table): Promise<void> {
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    // In this order, what is written is at least as new as the hint that it replaces.
    const hint = await readPossiblyDamaged(hintKey(name));
    const hinted = parseHint(hint?.body) ?? 0;
    // The versions that follow ours may have been pruned.
    const isAhead = hinted > version && (await objectExists(versionKey(name, hinted)));
    const newest = Buffer.from(String(await newestFrom(name, isAhead ? hinted : version)));
    if (hint?.body.equals(newest) || (await writeObjectIf(hintKey(name), newest, hint?.etag))) return;
  }
  throw new Error(`Could not update ${hintKey(name)}: others kept changing it.`);
}
