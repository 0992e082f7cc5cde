/** What is left of a table, going by the bucket's listing. */
import pMap from "p-map";
import { listObjects, type ObjectInfo, objectExists, readPossiblyDamaged } from "../bucket/objects.ts";
import type { Table } from "./catalog.ts";
import { DATA, type DataFile, partitionOfFile } from "./data-file.ts";
import { Lost } from "./errors.ts";
import { keyOf, metadataFolder, parseDataKey, tableFolder, versionOf, writtenFor } from "./layout.ts";
import { type Manifest, readLiveEntries, readManifests } from "./manifests.ts";
import { currentSnapshot, parseMetadata, type Snapshot } from "./metadata.ts";
import { filesOf, manifestsOf, READS_AT_ONCE } from "./scan.ts";

/** The objects in a table's folder, by key. */
export type Listing = Map<string, ObjectInfo>;

export async function listTable(name: string, folder = tableFolder): Promise<Listing> {
  return new Map((await listObjects(folder(name))).map((object) => [object.key, object]));
}

/** The folder has objects, and none is named as dropoff names its own. */
export function isForeign(listing: Listing): boolean {
  const isOwn = (key: string): boolean => Boolean(versionOf(key) ?? writtenFor(key) ?? parseDataKey(key));
  const keys = [...listing.keys()].filter((key) => !/\/(version-hint\.text)?$/.test(key));
  return keys.length > 0 && !keys.some(isOwn);
}

/** The manifests of the current snapshot. Throws `Lost` unless the bucket has them all. It opens none. */
export async function checkManifests({ name, metadata }: Table): Promise<Manifest[]> {
  const manifests = await manifestsOf(currentSnapshot(metadata));
  const listing = await listTable(name, metadataFolder);
  for (const { manifest_path, manifest_length } of manifests) {
    const key = keyOf(manifest_path);
    const size = listing.get(key)?.size;
    // Another engine may keep its manifests elsewhere.
    if (size === undefined ? !(await objectExists(key)) : size !== manifest_length) throw new Lost(key);
  }
  return manifests;
}

export interface Survey {
  /** The partitions that have all their data files, as far as the manifests that are left can tell. */
  partitions: Map<string, DataFile[]>;
  lacksManifests: boolean;
  lacksData: boolean;
  hasDeletes: boolean;
}

export async function survey(snapshot: Snapshot | undefined, listing: Listing): Promise<Survey> {
  const manifests = snapshot ? await readManifests(snapshot) : [];
  const ofData = manifests?.filter(({ content }) => content === DATA) ?? [];
  const entries = await pMap(ofData, readLiveEntries, { concurrency: READS_AT_ONCE });
  const isThere = (file: DataFile): boolean =>
    listing.get(keyOf(file.file_path))?.size === file.file_size_in_bytes;
  const partitions = Map.groupBy(filesOf(entries.flatMap((live) => live ?? [])), partitionOfFile);
  const whole = new Map([...partitions].filter(([, files]) => files.every(isThere)));
  return {
    partitions: whole,
    lacksData: whole.size < partitions.size,
    lacksManifests: !manifests || entries.includes(undefined),
    hasDeletes: ofData.length < (manifests?.length ?? 0),
  };
}

/** Of a version that another engine committed through a catalog of its own. Undefined if we cannot read it. */
export async function surveyForeign(key: string, listing: Listing): Promise<Survey | undefined> {
  const stored = await readPossiblyDamaged(key);
  const metadata = await Promise.try(() => stored && parseMetadata(String(stored.body))).catch(
    () => undefined,
  );
  return metadata && survey(currentSnapshot(metadata), listing);
}
