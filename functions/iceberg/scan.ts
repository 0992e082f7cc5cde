import pMap from "p-map";
import { DATA, type DataFile, monthOfFile } from "./data-file.ts";
import { keyOf } from "./layout.ts";
import { type Entry, type Manifest, mayHold, readLiveEntries, readManifests } from "./manifests.ts";
import type { Snapshot } from "./metadata.ts";

/** Manifests are small, so reading them is all waiting. */
export const READS_AT_ONCE = 16;

const DELETE_FILES =
  "Another engine added delete files to the table, and dropoff does not read them. " +
  "Roll that commit back, or delete the table's folder and run `dropoff retry --all`.";

export interface Scan {
  /** The live entries of every manifest that was opened. These may include other months' files. */
  entries: Entry[];
  /** The manifests that cannot hold the month. */
  skipped: Manifest[];
  /** The keys of the manifests, or of the manifest list, that the bucket no longer has. */
  lost: string[];
}

/** Opens the manifests of a snapshot that may hold `month`, or all of them. No snapshot is an empty table. */
export async function scan(snapshot: Snapshot | undefined, month?: string): Promise<Scan> {
  const result: Scan = { entries: [], skipped: [], lost: [] };
  if (!snapshot) return result;
  const manifests = await readManifests(snapshot);
  if (!manifests) return { ...result, lost: [keyOf(snapshot["manifest-list"])] };
  const open = async (manifest: Manifest): Promise<Entry[]> => {
    if (month && !mayHold(manifest, month)) {
      result.skipped.push(manifest);
      return [];
    }
    if (manifest.content !== DATA) throw new Error(DELETE_FILES);
    const entries = await readLiveEntries(manifest);
    if (!entries) result.lost.push(keyOf(manifest.manifest_path));
    return entries ?? [];
  };
  result.entries = (await pMap(manifests, open, { concurrency: READS_AT_ONCE })).flat();
  return result;
}

/** The data files that a reader of `month`, or of the whole snapshot, must read. */
export async function planFiles(snapshot: Snapshot | undefined, month?: string): Promise<DataFile[]> {
  const { entries, lost } = await scan(snapshot, month);
  if (lost[0]) throw lostFile(lost[0]);
  return filesOf(entries, month);
}

export function filesOf(entries: Entry[], month?: string): DataFile[] {
  return entries.map((entry) => entry.data_file).filter((file) => !month || monthOfFile(file) === month);
}

export function lostFile(key: string): Error {
  return new Error(`The table has lost ${key}. \`dropoff retry --all\` rebuilds it from the dropped files.`);
}
