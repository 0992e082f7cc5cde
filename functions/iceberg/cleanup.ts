import pMap from "p-map";
import { deleteObject, listObjects, type ObjectInfo } from "../bucket/objects.ts";
import { DAY_MS } from "../units.ts";
import { commit, readNewest, reload, type Table } from "./catalog.ts";
import { sum } from "./data-file.ts";
import { dataPrefix, keyOf, manifestPrefix, parseDataKey, tableFolder, versionOf } from "./layout.ts";
import { type Manifest, mayHold, readLiveEntries, readManifests } from "./manifests.ts";
import {
  currentSnapshot,
  idsOf,
  type Metadata,
  type Snapshot,
  SUMMARY_MONTH,
  SUMMARY_VERSION,
  withoutSnapshots,
} from "./metadata.ts";
import { publishVersion } from "./publish.ts";
import { planFiles, READS_AT_ONCE } from "./scan.ts";

/** A file that no snapshot names may belong to a commit under way. No function runs for nearly this long. */
const ABANDONED_AFTER_MS = DAY_MS;

/**
 * Deletes what killed attempts and lost races left of one month. Only the month's one writer may call it,
 * after its commit: then nothing of that month is under way.
 */
export async function tidyPartition(table: Table, month: string): Promise<void> {
  const used = await keysInUse(table, month);
  if (!used.isComplete) return;
  // Another engine's files may belong to a version in its own catalog.
  const data = (await listObjects(dataPrefix(table.name, month))).filter(({ key }) => parseDataKey(key));
  const stored = [...data, ...(await listObjects(manifestPrefix(table.name, month)))];
  await deleteAll(stored.filter(({ key }) => !used.keys.has(key)));
}

/** A snapshot stays if it is among the newest `keep`, or not older than `before` (in ms since 1970). */
export interface Retention {
  keep: number;
  before: number;
}

export interface Expiry {
  expired_snapshots: number;
  kept_snapshots: number;
  deleted_files: number;
  deleted_bytes: number;
  warnings: string[];
}

/** Expires snapshots, then deletes the files that only they used, and abandoned ones. Commits may go on meanwhile. */
export async function expire(known: Table, retention: Retention): Promise<Expiry> {
  // With a manifest lost, the data files that it named would look abandoned. This throws instead.
  await readNewest(known, ({ metadata }) => planFiles(currentSnapshot(metadata)));
  const stored = await listObjects(tableFolder(known.name));
  let expired: Snapshot[] = [];
  const table = await commit(known, ({ metadata }) => {
    expired = chooseExpired(metadata, retention);
    return expired.length > 0 ? withoutSnapshots(metadata, expired) : undefined;
  });
  const warnings = await publishVersion(table);
  const used = await keysInUse(table);
  const released = await keysOf(expired);
  const oldestVersion = oldestNamedVersion(table);
  const unused = stored.filter(({ key, modifiedAt }) => {
    const old = Date.parse(modifiedAt) < Date.now() - ABANDONED_AFTER_MS;
    const version = versionOf(key);
    // Deleting a recent version would let a slow writer create it again, and believe that it had committed.
    if (version !== undefined) return old && version < oldestVersion;
    return /\.(avro|parquet)$/.test(key) && !used.keys.has(key) && (old || released.keys.has(key));
  });
  await deleteAll(unused);
  return {
    expired_snapshots: expired.length,
    kept_snapshots: table.metadata.snapshots.length,
    deleted_files: unused.length,
    deleted_bytes: sum(unused.map(({ size }) => size)),
    warnings,
  };
}

function chooseExpired({ snapshots, refs }: Metadata, { keep, before }: Retention): Snapshot[] {
  // The current snapshot is the ref `main`.
  const named = new Set(Object.values(refs).map((ref) => ref["snapshot-id"]));
  return snapshots
    .slice(0, Math.max(snapshots.length - keep, 0))
    .filter((snapshot) => snapshot["timestamp-ms"] < before && !named.has(snapshot["snapshot-id"]));
}

function oldestNamedVersion({ version, metadata }: Table): number {
  return Math.min(
    version,
    ...metadata["metadata-log"].flatMap((entry) => versionOf(entry["metadata-file"]) ?? []),
    ...metadata.snapshots.map(({ summary }) => Number(summary[SUMMARY_VERSION] ?? version)),
  );
}

interface Used {
  keys: Set<string>;
  /** False if a manifest or a list is lost, and with it the names of further files. */
  isComplete: boolean;
}

async function keysInUse(table: Table, month?: string): Promise<Used> {
  const { snapshots } = table.metadata;
  const used = await keysOf(month ? snapshotsTelling(month, snapshots) : snapshots, month);
  // An expiry meanwhile takes manifest lists away, and files that later snapshots use would seem unused.
  const now = await reload(table);
  return idsOf(snapshots).isSubsetOf(idsOf(now.metadata.snapshots)) ? used : keysInUse(now, month);
}

/** A snapshot of another month has the same files of this month as its parent, so it need not be opened. */
function snapshotsTelling(month: string, snapshots: Snapshot[]): Snapshot[] {
  const ids = idsOf(snapshots);
  return snapshots.filter(
    ({ summary, "parent-snapshot-id": parent = 0 }) =>
      (summary[SUMMARY_MONTH] ?? month) === month || !ids.has(parent),
  );
}

/** The keys of the snapshots' manifest lists, manifests and data files; with `month`, at least that month's. */
async function keysOf(snapshots: Snapshot[], month?: string): Promise<Used> {
  const manifests = new Map<string, Manifest>();
  let hasAllLists = true;
  const gather = async (snapshot: Snapshot): Promise<void> => {
    const list = await readManifests(snapshot);
    hasAllLists &&= list !== undefined;
    for (const manifest of list ?? []) {
      if (!month || mayHold(manifest, month)) manifests.set(manifest.manifest_path, manifest);
    }
  };
  await pMap(snapshots, gather, { concurrency: READS_AT_ONCE });
  const entries = await pMap(manifests.values(), readLiveEntries, { concurrency: READS_AT_ONCE });
  const locations = [
    ...snapshots.map((snapshot) => snapshot["manifest-list"]),
    ...manifests.keys(),
    ...entries.flatMap((live) => live ?? []).map((entry) => entry.data_file.file_path),
  ];
  return { keys: new Set(locations.map(keyOf)), isComplete: hasAllLists && !entries.includes(undefined) };
}

async function deleteAll(objects: ObjectInfo[]): Promise<void> {
  await pMap(objects, ({ key }) => deleteObject(key), { concurrency: READS_AT_ONCE });
}
