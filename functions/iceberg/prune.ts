/** Deletes what a dataset's commits leave behind. Its cost goes by the commits since the last time. */
import pMap from "p-map";
import { KEPT_VERSIONS, readVersion, type Table } from "./catalog.ts";
import { deleteAll } from "./cleanup.ts";
import { type DataFile, partitionOfFile } from "./data-file.ts";
import { unlessLost } from "./errors.ts";
import { listTable } from "./health.ts";
import { keyOf, metadataFolder, parseDataKey, tableFolder, versionOf, writtenFor } from "./layout.ts";
import { type Manifest, mayHold, readLiveEntries, readManifests } from "./manifests.ts";
import { idsOf, namedIds, type Snapshot, SUMMARY_VERSION } from "./metadata.ts";
import { BY_KEY } from "./partitioning.ts";
import { manifestsOf, openManifest, READS_AT_ONCE } from "./scan.ts";

const PRUNED_EVERY = 25;
const AT_ONCE = { concurrency: READS_AT_ONCE };

/** The hint must name `table` or a later version: that is how a slow writer learns of the deletions. */
export async function pruneIfDue(table: Table): Promise<void> {
  if (table.version % PRUNED_EVERY !== 0 || table.version <= KEPT_VERSIONS) return;
  // What is in use cannot be told without all of its files, and then nothing is deleted.
  const batches = await findUnused(table, table.version - KEPT_VERSIONS).catch(unlessLost);
  for (const keys of batches ?? []) await deleteAll(keys);
}

/** Data files, manifests and versions. Each is found through the next, so they must go in this order. */
async function findUnused(table: Table, horizon: number): Promise<string[][]> {
  const stored = [...(await listTable(table.name, metadataFolder)).keys()];
  const versions = stored.filter((key) => (versionOf(key) ?? horizon) < horizon);
  const oldest = await readVersion(table.name, horizon);
  if (!oldest || versions.length === 0) return [];

  const roots = rootsOf(oldest, table);
  const inUse = unique((await pMap(roots, manifestsOf, AT_ONCE)).flat());
  const used = new Set(
    [...roots.map((root) => root["manifest-list"]), ...inUse.map((each) => each.manifest_path)].map(keyOf),
  );
  const manifests = stored.filter((key) => (writtenFor(key) ?? horizon) < horizon && !used.has(key));

  const read = (key: string): Promise<Table | undefined> =>
    readVersion(table.name, versionOf(key) ?? 0).catch(unlessLost);
  const past = [...(await pMap(versions, read, AT_ONCE)), oldest].flatMap(
    (each) => each?.metadata.snapshots ?? [],
  );
  // Another engine's files may belong to a version in its own catalog.
  const isOwn = ({ file_path }: DataFile): boolean =>
    keyOf(file_path).startsWith(tableFolder(table.name)) && parseDataKey(file_path) !== undefined;
  const dropped = (await droppedFiles(past, roots)).filter(isOwn);
  return [await unusedData(dropped, inUse), manifests, versions];
}

/** Whatever was written before `oldest` and is still needed belongs to one of these: later snapshots build on them. */
function rootsOf(oldest: Table, newest: Table): Snapshot[] {
  const heads = ({ metadata }: Table): Snapshot[] =>
    metadata.snapshots.filter((snapshot) => namedIds(metadata).has(snapshot["snapshot-id"]));
  const older = newest.metadata.snapshots.filter(
    ({ summary }) => Number(summary[SUMMARY_VERSION] ?? 0) <= oldest.version,
  );
  return [...heads(oldest), ...heads(newest), ...older];
}

/** The data files of past snapshots that their successors may lack. A lost race's are not among them. */
async function droppedFiles(past: Snapshot[], roots: Snapshot[]): Promise<DataFile[]> {
  const kept = idsOf(roots);
  const successors = new Map(past.map((snapshot) => [snapshot["parent-snapshot-id"], snapshot.summary]));
  const dropped = async ([id, snapshot]: [Snapshot["snapshot-id"], Snapshot]): Promise<DataFile[]> => {
    const next = successors.get(id);
    if (kept.has(id) || next?.operation === "append") return [];
    const partition = next?.[BY_KEY.summaryKey];
    const leaves = (await readManifests(snapshot))?.filter((leaf) => !partition || mayHold(leaf, partition));
    const entries = await pMap(leaves ?? [], readLiveEntries, AT_ONCE);
    return entries
      .flatMap((live) => live ?? [])
      .map((entry) => entry.data_file)
      .filter((file) => !partition || partitionOfFile(file) === partition);
  };
  const byId = new Map(past.map((snapshot) => [snapshot["snapshot-id"], snapshot]));
  return (await pMap(byId, dropped, AT_ONCE)).flat();
}

async function unusedData(files: DataFile[], inUse: Manifest[]): Promise<string[]> {
  const partitions = [...new Set(files.map(partitionOfFile))];
  const leaves = inUse.filter((leaf) => partitions.some((partition) => mayHold(leaf, partition)));
  const entries = (await pMap(leaves, openManifest, AT_ONCE)).flat();
  const used = new Set(entries.map((entry) => keyOf(entry.data_file.file_path)));
  return [...new Set(files.map((file) => keyOf(file.file_path))).difference(used)];
}

function unique(manifests: Manifest[]): Manifest[] {
  return [...new Map(manifests.map((manifest) => [manifest.manifest_path, manifest])).values()];
}
