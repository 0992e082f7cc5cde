import pMap from "p-map";
import { DATA, type DataFile, partitionOfFile } from "./data-file.ts";
import { Lost, UNDO, Unsupported } from "./errors.ts";
import { keyOf } from "./layout.ts";
import { type Entry, type Manifest, mayHold, readLiveEntries, readManifests } from "./manifests.ts";
import type { Snapshot } from "./metadata.ts";

/** Manifests are small, so reading them is all waiting. */
export const READS_AT_ONCE = 16;

export const DELETE_FILES = `Another engine added delete files to the table, and dropoff does not read them. ${UNDO}`;

export interface Scan {
  /** The live entries of every manifest that was opened. These may include other partitions' files. */
  entries: Entry[];
  /** The manifests that cannot hold the partition. */
  skipped: Manifest[];
}

/** No snapshot is an empty table. A snapshot without its manifest list is not. */
export async function manifestsOf(snapshot: Snapshot | undefined): Promise<Manifest[]> {
  if (!snapshot) return [];
  const manifests = await readManifests(snapshot);
  if (!manifests) throw new Lost(keyOf(snapshot["manifest-list"]));
  return manifests;
}

/** Opens the manifests of a snapshot that may hold `partition`, or all of them. */
export async function scan(snapshot: Snapshot | undefined, partition?: string): Promise<Scan> {
  const { opened = [], skipped = [] } = Object.groupBy(await manifestsOf(snapshot), (manifest) =>
    !partition || mayHold(manifest, partition) ? "opened" : "skipped",
  );
  return { entries: (await pMap(opened, openManifest, { concurrency: READS_AT_ONCE })).flat(), skipped };
}

/** Its live entries. Throws `Lost` if it is. */
export async function openManifest(manifest: Manifest): Promise<Entry[]> {
  if (manifest.content !== DATA) throw new Unsupported(DELETE_FILES);
  const entries = await readLiveEntries(manifest);
  if (!entries) throw new Lost(keyOf(manifest.manifest_path));
  return entries;
}

/** The data files that a reader of `partition`, or of the whole snapshot, must read. */
export async function planFiles(snapshot: Snapshot | undefined, partition?: string): Promise<DataFile[]> {
  return filesOf((await scan(snapshot, partition)).entries, partition);
}

export function filesOf(entries: Entry[], partition?: string): DataFile[] {
  return entries
    .map((entry) => entry.data_file)
    .filter((file) => !partition || partitionOfFile(file) === partition);
}
