/** Writes the manifests and the list of a new snapshot. Nothing here commits. */
import { randomInt } from "node:crypto";
import pMap from "p-map";
import type { Table } from "./catalog.ts";
import { countRows, DATA, type DataFile, partitionOfFile, sum } from "./data-file.ts";
import { locationOf, manifestPrefix, metadataFolder, versionPrefix } from "./layout.ts";
import { intoLeaves, neighbourWithRoom } from "./leaves.ts";
import {
  ADDED,
  countLiveFiles,
  countLiveRows,
  DELETED,
  type Entry,
  EXISTING,
  type Manifest,
  type SnapshotIdentity,
  writeManifest,
  writeManifestList,
} from "./manifests.ts";
import {
  currentSchema,
  currentSnapshot,
  type Metadata,
  type Snapshot,
  SUMMARY_VERSION,
  withSnapshot,
} from "./metadata.ts";
import { BRANCH, type Rebuild, SUMMARY_STAGED, stagedSchema, stagedSnapshot } from "./notes.ts";
import { isDataset, partitioningOf } from "./partitioning.ts";
import { filesOf, manifestsOf, openManifest, READS_AT_ONCE, type Scan, scan } from "./scan.ts";

/** Small enough for any JSON reader to keep exact, and large enough never to repeat. */
const SNAPSHOT_IDS = 2 ** 48 - 1;

type Summary = Snapshot["summary"];

export interface Replacement {
  partition: string;
  /** Already in the bucket. With none, the partition is removed. */
  files: DataFile[];
  /** More entries for the snapshot's summary. */
  summary?: Summary;
}

/** The newest snapshot of main, or of the branch of `rebuild`. */
export function headOf(metadata: Metadata, rebuild?: Rebuild): Snapshot | undefined {
  return rebuild ? stagedSnapshot(metadata) : currentSnapshot(metadata);
}

/** Makes `files` the whole of one partition, on main or in `rebuild`. Undefined if that changes nothing. */
export async function writeReplacement(
  base: Table,
  replacement: Replacement,
  rebuild?: Rebuild,
): Promise<Metadata | undefined> {
  const { name, version, metadata } = base;
  const { partition, files } = replacement;
  const found = await scan(headOf(metadata, rebuild), partition);
  if (files.length === 0 && filesOf(found.entries, partition).length === 0) return undefined;
  const before =
    isDataset(name) && found.entries.length === 0 ? await withNeighbour(found, partition) : found;
  const identity = nextIdentity(metadata, rebuild);
  const start = isDataset(name) ? versionPrefix(name, version + 1) : manifestPrefix(name, partition);
  const prefix = `${start}${identity["snapshot-id"]}`;
  const entries = nextEntries(before.entries, replacement, identity);
  const written = isDataset(name)
    ? await writeLeaves(base, prefix, identity, entries, rebuild)
    : [await writeManifest(`${prefix}-manifest.avro`, base, currentSchema(metadata), identity, entries)];
  // A manifest that only records a removal matters to no snapshot but its own.
  const manifests = [...before.skipped.filter((manifest) => countLiveFiles(manifest) > 0), ...written];
  const summary = {
    ...summarise(files, written, manifests),
    ...replacement.summary,
    [partitioningOf(name).summaryKey]: partition,
  };
  return addSnapshot(base, identity, prefix, manifests, summary, rebuild);
}

async function withNeighbour(found: Scan, key: string): Promise<Scan> {
  const leaf = neighbourWithRoom(found.skipped, key);
  if (!leaf) return found;
  return { entries: await openManifest(leaf), skipped: found.skipped.filter((other) => other !== leaf) };
}

/** A snapshot of exactly these files, which takes nothing over from the one before it. */
export async function writeWholeSnapshot(
  base: Table,
  partitions: Map<string, DataFile[]>,
): Promise<Metadata> {
  const { name, version, metadata } = base;
  const identity = nextIdentity(metadata);
  // Under no month's prefix, where that month's writer would tidy them away before the commit.
  const start = isDataset(name) ? versionPrefix(name, version + 1) : `${metadataFolder(name)}repair-`;
  const prefix = `${start}${identity["snapshot-id"]}`;
  const writeMonth = ([month, own]: [string, DataFile[]]): Promise<Manifest> =>
    writeManifest(
      `${prefix}-${month}-manifest.avro`,
      base,
      currentSchema(metadata),
      identity,
      added(own, identity),
    );
  const files = [...partitions.values()].flat();
  const manifests = isDataset(name)
    ? await writeLeaves(base, prefix, identity, added(files, identity))
    : await pMap(partitions, writeMonth, { concurrency: READS_AT_ONCE });
  const summary = { ...summarise(files, [], manifests), operation: "overwrite" };
  return addSnapshot(base, identity, prefix, manifests, summary);
}

/** A snapshot of main that has the files of `staged` and no others. */
export async function writeSwitch(base: Table, staged: Snapshot): Promise<Metadata> {
  const identity = nextIdentity(base.metadata);
  const prefix = `${versionPrefix(base.name, base.version + 1)}${identity["snapshot-id"]}`;
  const manifests = (await manifestsOf(staged)).filter(countLiveFiles);
  const after = totals(manifests);
  const before = currentSnapshot(base.metadata)?.summary;
  return addSnapshot(base, identity, prefix, manifests, {
    operation: "overwrite",
    "added-data-files": after["total-data-files"],
    "added-records": after["total-records"],
    "deleted-data-files": before?.["total-data-files"] ?? "0",
    "deleted-records": before?.["total-records"] ?? "0",
    ...after,
  });
}

function writeLeaves(
  base: Table,
  prefix: string,
  identity: SnapshotIdentity,
  entries: Entry[],
  rebuild?: Rebuild,
): Promise<Manifest[]> {
  const schema = rebuild ? stagedSchema(base.metadata, rebuild) : currentSchema(base.metadata);
  const write = (leaf: Entry[], index: number): Promise<Manifest> =>
    writeManifest(`${prefix}-${index + 1}-manifest.avro`, base, schema, identity, leaf);
  return pMap(intoLeaves(entries), write, { concurrency: READS_AT_ONCE });
}

function nextIdentity(metadata: Metadata, rebuild?: Rebuild): SnapshotIdentity {
  return {
    "snapshot-id": randomInt(1, SNAPSHOT_IDS),
    "parent-snapshot-id": headOf(metadata, rebuild)?.["snapshot-id"],
    "sequence-number": metadata["last-sequence-number"] + 1,
  };
}

async function addSnapshot(
  { metadata, version }: Table,
  identity: SnapshotIdentity,
  prefix: string,
  manifests: Manifest[],
  summary: Summary,
  rebuild?: Rebuild,
): Promise<Metadata> {
  await writeManifestList(`${prefix}-list.avro`, identity, manifests);
  const snapshot = {
    ...identity,
    // Clocks differ, and time travel needs the snapshots in order.
    "timestamp-ms": Math.max(Date.now(), metadata["last-updated-ms"] + 1),
    "manifest-list": locationOf(`${prefix}-list.avro`),
    "schema-id": rebuild?.schemaId ?? metadata["current-schema-id"],
    summary: {
      ...summary,
      ...(rebuild && { [SUMMARY_STAGED]: rebuild.id }),
      [SUMMARY_VERSION]: String(version + 1),
    },
  };
  return withSnapshot(metadata, snapshot, rebuild && BRANCH);
}

function added(files: DataFile[], identity: SnapshotIdentity): Entry[] {
  const { "snapshot-id": snapshot_id, "sequence-number": sequence_number } = identity;
  return files.map((data_file) => {
    return { status: ADDED, snapshot_id, sequence_number, file_sequence_number: sequence_number, data_file };
  });
}

function nextEntries(live: Entry[], { partition, files }: Replacement, identity: SnapshotIdentity): Entry[] {
  // Other partitions are here in a leaf, or if another engine merged manifests. Their files stay as they are.
  const earlier = live.map((entry) =>
    partitionOfFile(entry.data_file) === partition
      ? { ...entry, status: DELETED, snapshot_id: identity["snapshot-id"] }
      : { ...entry, status: EXISTING },
  );
  return [...added(files, identity), ...earlier];
}

function summarise(files: DataFile[], written: Manifest[], all: Manifest[]): Summary {
  const deleted = sum(written.map((manifest) => manifest.deleted_files_count));
  return {
    operation: files.length === 0 ? "delete" : deleted === 0 ? "append" : "overwrite",
    "added-data-files": String(files.length),
    "added-records": String(countRows(files)),
    "added-files-size": String(sum(files.map((file) => file.file_size_in_bytes))),
    "deleted-data-files": String(deleted),
    "deleted-records": String(sum(written.map((manifest) => manifest.deleted_rows_count))),
    ...totals(all),
  };
}

function totals(manifests: Manifest[]): Record<"total-data-files" | "total-records", string> {
  const data = manifests.filter((manifest) => manifest.content === DATA);
  return {
    "total-data-files": String(sum(data.map(countLiveFiles))),
    "total-records": String(sum(data.map(countLiveRows))),
  };
}
