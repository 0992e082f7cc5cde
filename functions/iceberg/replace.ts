import { randomInt } from "node:crypto";
import pMap from "p-map";
import { commit, type Table } from "./catalog.ts";
import { countRows, DATA, type DataFile, partitionOfFile, sum } from "./data-file.ts";
import { locationOf, manifestPrefix, metadataFolder } from "./layout.ts";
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
import { currentSnapshot, type Metadata, SUMMARY_MONTH, SUMMARY_VERSION, withSnapshot } from "./metadata.ts";
import { filesOf, READS_AT_ONCE, type Scan, scan } from "./scan.ts";

/** Small enough for any JSON reader to keep exact, and large enough never to repeat. */
const SNAPSHOT_IDS = 2 ** 48 - 1;

export interface Replacement {
  month: string;
  /** Already in the bucket. With none, the month is removed. */
  files: DataFile[];
  /** More entries for the snapshot's summary. */
  summary?: Record<string, string>;
}

export interface Outcome {
  /** As it then stands. */
  table: Table;
  /** A snapshot was added. */
  changed: boolean;
}

/**
 * Makes `files` the whole of one month, in one snapshot. A month has its own manifest, so the number of
 * requests does not grow with the table.
 */
export async function replacePartition(known: Table, replacement: Replacement): Promise<Outcome> {
  let changed = false;
  const table = await commit(known, async (base) => {
    const before = await scan(currentSnapshot(base.metadata), replacement.month);
    const held = filesOf(before.entries, replacement.month).length > 0;
    changed = held || replacement.files.length > 0;
    return changed ? writeSnapshot(base, before, replacement) : undefined;
  });
  return { table, changed };
}

async function writeSnapshot(base: Table, before: Scan, replacement: Replacement): Promise<Metadata> {
  const identity = nextIdentity(base.metadata);
  const prefix = `${manifestPrefix(base.name, replacement.month)}${identity["snapshot-id"]}`;
  const entries = nextEntries(before.entries, replacement, identity);
  const written =
    entries.length > 0
      ? await writeManifest(`${prefix}-manifest.avro`, base.metadata, identity, entries)
      : undefined;
  // A manifest that only records a removal matters to no snapshot but its own.
  const kept = before.skipped.filter((manifest) => countLiveFiles(manifest) > 0);
  const manifests = written ? [...kept, written] : kept;
  return addSnapshot(base, identity, prefix, manifests, {
    ...summarise(replacement.files, written, manifests),
    ...replacement.summary,
    [SUMMARY_MONTH]: replacement.month,
  });
}

/** A snapshot of exactly these files, which takes nothing over from the one before it. */
export async function writeWholeSnapshot(base: Table, months: Map<string, DataFile[]>): Promise<Metadata> {
  const identity = nextIdentity(base.metadata);
  // Under no month's prefix, where that month's writer would tidy them away before the commit.
  const prefix = `${metadataFolder(base.name)}repair-${identity["snapshot-id"]}`;
  const write = ([month, files]: [string, DataFile[]]): Promise<Manifest> =>
    writeManifest(
      `${prefix}-${month}-manifest.avro`,
      base.metadata,
      identity,
      nextEntries([], { month, files }, identity),
    );
  const manifests = await pMap(months, write, { concurrency: READS_AT_ONCE });
  const summary = { ...summarise([...months.values()].flat(), undefined, manifests), operation: "overwrite" };
  return addSnapshot(base, identity, prefix, manifests, summary);
}

function nextIdentity(metadata: Metadata): SnapshotIdentity {
  return {
    "snapshot-id": randomInt(1, SNAPSHOT_IDS),
    "parent-snapshot-id": currentSnapshot(metadata)?.["snapshot-id"],
    "sequence-number": metadata["last-sequence-number"] + 1,
  };
}

async function addSnapshot(
  { metadata, version }: Table,
  identity: SnapshotIdentity,
  prefix: string,
  manifests: Manifest[],
  summary: Record<string, string>,
): Promise<Metadata> {
  await writeManifestList(`${prefix}-list.avro`, identity, manifests);
  return withSnapshot(metadata, {
    ...identity,
    // Clocks differ, and time travel needs the snapshots in order.
    "timestamp-ms": Math.max(Date.now(), metadata["last-updated-ms"] + 1),
    "manifest-list": locationOf(`${prefix}-list.avro`),
    "schema-id": metadata["current-schema-id"],
    summary: { ...summary, [SUMMARY_VERSION]: String(version + 1) },
  });
}

function nextEntries(live: Entry[], { month, files }: Replacement, identity: SnapshotIdentity): Entry[] {
  const { "snapshot-id": snapshot_id, "sequence-number": sequence_number } = identity;
  const added = files.map((data_file) => {
    return { status: ADDED, snapshot_id, sequence_number, file_sequence_number: sequence_number, data_file };
  });
  // Other months are here only if another engine merged manifests. Their files stay as they are.
  const earlier = live.map((entry) =>
    partitionOfFile(entry.data_file) === month
      ? { ...entry, status: DELETED, snapshot_id }
      : { ...entry, status: EXISTING },
  );
  return [...added, ...earlier];
}

function summarise(
  added: DataFile[],
  written: Manifest | undefined,
  all: Manifest[],
): Record<string, string> {
  const deleted = written?.deleted_files_count ?? 0;
  const data = all.filter((manifest) => manifest.content === DATA);
  return {
    operation: added.length === 0 ? "delete" : deleted === 0 ? "append" : "overwrite",
    "added-data-files": String(added.length),
    "added-records": String(countRows(added)),
    "added-files-size": String(sum(added.map((file) => file.file_size_in_bytes))),
    "deleted-data-files": String(deleted),
    "deleted-records": String(written?.deleted_rows_count ?? 0),
    "total-data-files": String(sum(data.map(countLiveFiles))),
    "total-records": String(sum(data.map(countLiveRows))),
  };
}
