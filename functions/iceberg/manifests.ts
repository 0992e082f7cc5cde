import { readPossiblyDamaged, writeObject } from "../bucket/objects.ts";
import { decodeAvro, encodeAvro, type Long } from "./avro.ts";
import { encodeBound } from "./bounds.ts";
import type { Table } from "./catalog.ts";
import { countRows, DATA, type DataFile, sum } from "./data-file.ts";
import { unlessDamaged } from "./errors.ts";
import { keyOf, locationOf } from "./layout.ts";
import { entrySchema, manifestSchema } from "./manifest-schemas.ts";
import type { Snapshot } from "./metadata.ts";
import { comparePartitions, partitioningOf, partitioningWith } from "./partitioning.ts";
import type { Schema } from "./schema.ts";

export const EXISTING = 0;
export const ADDED = 1;
export const DELETED = 2;

/** A reader takes only the names from a schema, so this one serves any partitioning. */
const ANY_ENTRY = entrySchema("value", "bytes");

/** A line of a manifest. */
export interface Entry {
  status: number;
  snapshot_id: Long;
  sequence_number: number;
  file_sequence_number: number;
  data_file: DataFile;
}

/** A line of a manifest list. */
export interface Manifest {
  manifest_path: string;
  manifest_length: number;
  partition_spec_id: number;
  content: number;
  sequence_number: number;
  min_sequence_number: number;
  added_snapshot_id: Long;
  added_files_count: number;
  existing_files_count: number;
  deleted_files_count: number;
  added_rows_count: number;
  existing_rows_count: number;
  deleted_rows_count: number;
  partitions: { contains_null: boolean; lower_bound: Buffer | null; upper_bound: Buffer | null }[] | null;
}

/** What is known of a snapshot before its files are written. */
export type SnapshotIdentity = Pick<Snapshot, "snapshot-id" | "parent-snapshot-id" | "sequence-number">;

export function mayHold({ partitions }: Manifest, partition: string): boolean {
  const { lower_bound: lower, upper_bound: upper } = partitions?.[0] ?? {};
  const { compare } = partitioningWith(partition);
  return !lower || !upper || (compare(partition, lower) >= 0 && compare(partition, upper) <= 0);
}

export function countLiveFiles(manifest: Manifest): number {
  return manifest.added_files_count + manifest.existing_files_count;
}

export function countLiveRows(manifest: Manifest): number {
  return manifest.added_rows_count + manifest.existing_rows_count;
}

/** Undefined if the manifest list is lost. */
export async function readManifests(snapshot: Snapshot): Promise<Manifest[] | undefined> {
  const manifests = await readAvro<Manifest>(snapshot["manifest-list"], manifestSchema);
  // Cut off between two blocks, an Avro file is still valid.
  const isWhole =
    sum((manifests ?? []).map(countLiveFiles)) >= Number(snapshot.summary["total-data-files"] ?? 0);
  return isWhole ? manifests : undefined;
}

/** The entries of the files that are part of the table. Undefined if the manifest is lost. */
export async function readLiveEntries(manifest: Manifest): Promise<Entry[] | undefined> {
  const entries = await readAvro<Entry>(manifest.manifest_path, ANY_ENTRY);
  if (entries?.length !== countLiveFiles(manifest) + manifest.deleted_files_count) return undefined;
  return entries
    .filter((entry) => entry.status !== DELETED)
    .map((entry) => ({
      ...entry,
      // Writers may leave these to be inherited.
      snapshot_id: entry.snapshot_id ?? manifest.added_snapshot_id,
      sequence_number: entry.sequence_number ?? manifest.sequence_number,
      file_sequence_number: entry.file_sequence_number ?? manifest.sequence_number,
    }));
}

async function readAvro<Item>(location: string, schema: object): Promise<Item[] | undefined> {
  const stored = await readPossiblyDamaged(keyOf(location));
  return stored && unlessDamaged(keyOf(location), () => decodeAvro<Item>(stored.body, schema));
}

export async function writeManifest(
  key: string,
  { name, metadata }: Table,
  schema: Schema,
  snapshot: SnapshotIdentity,
  entries: Entry[],
): Promise<Manifest> {
  const { column, avroType } = partitioningOf(name);
  const records = entries.map(({ data_file: file, ...entry }) => ({
    ...entry,
    data_file: { ...file, partition: { [column.name]: file.partition.value } },
  }));
  const body = encodeAvro(entrySchema(column.name, avroType), records, {
    "format-version": "2",
    content: "data",
    schema: JSON.stringify(schema),
    "schema-id": String(schema["schema-id"]),
    "partition-spec": JSON.stringify(metadata["partition-specs"][0]?.fields),
    "partition-spec-id": String(metadata["default-spec-id"]),
  });
  await writeObject(key, body);
  const values = entries.map((entry) => entry.data_file.partition.value).sort(comparePartitions);
  const boundAt = (index: number): Buffer => encodeBound(column.type, values.at(index) ?? 0);
  const live = entries.filter((entry) => entry.status !== DELETED);
  return {
    manifest_path: locationOf(key),
    manifest_length: body.length,
    partition_spec_id: metadata["default-spec-id"],
    content: DATA,
    sequence_number: snapshot["sequence-number"],
    min_sequence_number: Math.min(snapshot["sequence-number"], ...live.map((entry) => entry.sequence_number)),
    added_snapshot_id: snapshot["snapshot-id"],
    added_files_count: filesWith(ADDED, entries).length,
    existing_files_count: filesWith(EXISTING, entries).length,
    deleted_files_count: filesWith(DELETED, entries).length,
    added_rows_count: countRows(filesWith(ADDED, entries)),
    existing_rows_count: countRows(filesWith(EXISTING, entries)),
    deleted_rows_count: countRows(filesWith(DELETED, entries)),
    partitions: [{ contains_null: false, lower_bound: boundAt(0), upper_bound: boundAt(-1) }],
  };
}

function filesWith(status: number, entries: Entry[]): DataFile[] {
  return entries.filter((entry) => entry.status === status).map((entry) => entry.data_file);
}

export async function writeManifestList(
  key: string,
  snapshot: SnapshotIdentity,
  manifests: Manifest[],
): Promise<void> {
  const body = encodeAvro(manifestSchema, manifests, {
    "format-version": "2",
    "snapshot-id": String(snapshot["snapshot-id"]),
    "parent-snapshot-id": String(snapshot["parent-snapshot-id"] ?? null),
    "sequence-number": String(snapshot["sequence-number"]),
  });
  await writeObject(key, body);
}
