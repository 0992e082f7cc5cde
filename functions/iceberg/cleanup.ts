import pMap from "p-map";
import { deleteObject, listObjects } from "../bucket/objects.ts";
import { DAY_MS } from "../units.ts";
import { commit, readNewest, reload, type Table } from "./catalog.ts";
import { type DataFile, sum } from "./data-file.ts";
import { dataPrefix, keyOf, manifestPrefix, parseDataKey, tableFolder, versionOf } from "./layout.ts";
import { type Manifest, mayHold, readLiveEntries, readManifests } from "./manifests.ts";
import {
  currentSnapshot,
  idsOf,
  type Metadata,
  namedIds,
  type Snapshot,
  SUMMARY_VERSION,
  withoutSnapshots,
} from "./metadata.ts";
import { stagedSnapshot } from "./notes.ts";
import { isDataset, partitioningWith } from "./partitioning.ts";
import { publishVersion } from "./publish.ts";
import { planFiles, READS_AT_ONCE } from "./scan.ts";

/** A file that no snapshot names may belong to a commit under way. No function runs for nearly this long. */
const ABANDONED_AFTER_MS = DAY_MS;

/**
 * Deletes what killed attempts and lost races left of one partition. Only the partition's one writer may call it,
 * after its commit: then nothing of that partition is under way. `committed` are files known to be in use.
 */
export async function tidyPartition(
  table: Table,
  partition: string,
  committed: DataFile[] = [],
): Promise<void> {
  // Another engine's files may belong to a version in its own catalog.
  const data = (await listObjects(dataPrefix(table.name, partition))).filter(({ key }) => parseDataKey(key));
  // A dataset's manifests are shared between partitions, and are left to pruning.
  const manifests = isDataset(table.name) ? [] : await listObjects(manifestPrefix(table.name, partition));
  const known = new Set(committed.map((file) => keyOf(file.file_path)));
  const doubtful = [...data, ...manifests].map(({ key }) => key).filter((key) => !known.has(key));
  if (doubtful.length === 0) return;
  const used = await keysInUse(table, partition);
  if (used.isComplete) await deleteAll(doubtful.filter((key) => !used.keys.has(key)));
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
  await readNewest(known, ({ metadata }) =>
    Promise.all([currentSnapshot(metadata), stagedSnapshot(metadata)].map((head) => planFiles(head))),
  );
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
  await deleteAll(unused.map(({ key }) => key));
  return {
    expired_snapshots: expired.length,
    kept_snapshots: table.metadata.snapshots.length,
    deleted_files: unused.length,
    deleted_bytes: sum(unused.map(({ size }) => size)),
    warnings,
  };
}

function chooseExpired(metadata: Metadata, { keep, before }: Retention): Snapshot[] {
  const named = namedIds(metadata);
  const staged = stagedSnapshot(metadata);
  const snapshots = metadata.snapshots.filter((snapshot) => snapshot !== staged);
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

async function keysInUse(table: Table, partition?: string): Promise<Used> {
  const { snapshots } = table.metadata;
  const used = await keysOf(partition ? snapshotsTelling(partition, snapshots) : snapshots, partition);
  // An expiry meanwhile takes manifest lists away, and files that later snapshots use would seem unused.
  const now = await reload(table);
  // Every commit to a dataset expires a snapshot, so waiting for a quiet moment might never end.
  if (used.isComplete && isDataset(table.name)) return used;
  return idsOf(snapshots).isSubsetOf(idsOf(now.metadata.snapshots)) ? used : keysInUse(now, partition);
}

/** A snapshot of another partition has the same files of this partition as its parent, so it need not be opened. */
function snapshotsTelling(partition: string, snapshots: Snapshot[]): Snapshot[] {
  const ids = idsOf(snapshots);
  return snapshots.filter(
    ({ summary, "parent-snapshot-id": parent = 0 }) =>
      (summary[partitioningWith(partition).summaryKey] ?? partition) === partition || !ids.has(parent),
  );
}

/** The keys of the snapshots' manifest lists, manifests and data files; with `partition`, at least that partition's. */
async function keysOf(snapshots: Snapshot[], partition?: string): Promise<Used> {
  const manifests = new Map<string, Manifest>();
  let hasAllLists = true;
  const gather = async (snapshot: Snapshot): Promise<void> => {
    const list = await readManifests(snapshot);
    hasAllLists &&= list !== undefined;
    for (const manifest of list ?? []) {
      if (!partition || mayHold(manifest, partition)) manifests.set(manifest.manifest_path, manifest);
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

export async function deleteAll(keys: string[]): Promise<void> {
  await pMap(keys, (key) => deleteObject(key), { concurrency: READS_AT_ONCE });
}
