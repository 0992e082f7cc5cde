import { randomUUID } from "node:crypto";
import { type Long, toLong } from "./avro.ts";
import { Unsupported } from "./errors.ts";
import { BY_MONTH } from "./partitioning.ts";
import { evolveFields, type Field, type Schema, type TableColumn } from "./schema.ts";

export interface Snapshot {
  "snapshot-id": Long;
  "parent-snapshot-id"?: Long;
  "sequence-number": number;
  "timestamp-ms": number;
  "manifest-list": string;
  "schema-id"?: number;
  summary: Record<string, string>;
}

/** Table metadata of format version 2. Whatever else another engine put in it is carried along. */
export interface Metadata {
  "format-version": number;
  "table-uuid": string;
  location: string;
  "last-sequence-number": number;
  "last-updated-ms": number;
  "last-column-id": number;
  "current-schema-id": number;
  schemas: Schema[];
  "default-spec-id": number;
  "partition-specs": { "spec-id": number; fields: object[] }[];
  "last-partition-id": number;
  "default-sort-order-id": number;
  "sort-orders": object[];
  properties: Record<string, string>;
  "current-snapshot-id"?: Long;
  refs: Record<string, { "snapshot-id": Long; type: "branch" | "tag" }>;
  snapshots: Snapshot[];
  "snapshot-log": { "snapshot-id": Long; "timestamp-ms": number }[];
  "metadata-log": { "metadata-file": string; "timestamp-ms": number }[];
}

/** Our own entries in a snapshot's summary: the month that it changed, and the version that it first was in. */
export const SUMMARY_MONTH = BY_MONTH.summaryKey;
export const SUMMARY_VERSION = "dropoff.metadata-version";

/** The entry that names the dropped file. */
export const SUMMARY_SOURCE = "dropoff.source";

/** Iceberg numbers partition fields from here. */
export const PARTITION_FIELD_ID = 1000;
/** The log only names earlier metadata files. No reader needs it, so it stays short. */
const LOGGED_VERSIONS = 10;

export function newMetadata(location: string, columns: TableColumn[], { column } = BY_MONTH): Metadata {
  const fields = evolveFields([], 0, columns);
  const partition = {
    name: column.name,
    transform: "identity",
    "source-id": fields.find(({ name }) => name === column.name)?.id,
    "field-id": PARTITION_FIELD_ID,
  };
  return {
    "format-version": 2,
    "table-uuid": randomUUID(),
    location,
    "last-sequence-number": 0,
    "last-updated-ms": Date.now(),
    "last-column-id": fields.length,
    "current-schema-id": 0,
    schemas: [{ type: "struct", "schema-id": 0, fields }],
    "default-spec-id": 0,
    "partition-specs": [{ "spec-id": 0, fields: [partition] }],
    "last-partition-id": PARTITION_FIELD_ID,
    "default-sort-order-id": 0,
    "sort-orders": [{ "order-id": 0, fields: [] }],
    properties: { "write.parquet.compression-codec": "zstd" },
    refs: {},
    snapshots: [],
    "snapshot-log": [],
    "metadata-log": [],
  };
}

export function currentSchema(metadata: Metadata): Schema {
  const schema = metadata.schemas.find((each) => each["schema-id"] === metadata["current-schema-id"]);
  if (!schema) throw new Error(`The table at ${metadata.location} lacks its current schema.`);
  return schema;
}

export function currentSnapshot(metadata: Metadata): Snapshot | undefined {
  return metadata.snapshots.find((snapshot) => snapshot["snapshot-id"] === metadata["current-snapshot-id"]);
}

export function idsOf(snapshots: Snapshot[]): Set<Long> {
  return new Set(snapshots.map((snapshot) => snapshot["snapshot-id"]));
}

/** The snapshots that a branch or a tag names. The current one is the branch `main`. */
export function namedIds({ refs }: Metadata): Set<Long> {
  return new Set(Object.values(refs).map((ref) => ref["snapshot-id"]));
}

/** Undefined if the table has all of `columns` already. */
export function withColumns(metadata: Metadata, columns: TableColumn[]): Metadata | undefined {
  const known = currentSchema(metadata).fields;
  const fields = evolveFields(known, metadata["last-column-id"], columns);
  if (fields === known) return undefined;
  const [extended, id] = withSchema(metadata, fields);
  return { ...extended, "current-schema-id": id };
}

/** Adds a schema that is not the current one, and tells its id. */
export function withSchema(metadata: Metadata, fields: Field[]): [Metadata, number] {
  const id = Math.max(...metadata.schemas.map((schema) => schema["schema-id"])) + 1;
  const extended: Metadata = {
    ...metadata,
    "last-column-id": Math.max(metadata["last-column-id"], ...fields.map((field) => field.id)),
    schemas: [...metadata.schemas, { type: "struct", "schema-id": id, fields }],
  };
  return [extended, id];
}

export function withSnapshot(metadata: Metadata, snapshot: Snapshot, branch = "main"): Metadata {
  const id = snapshot["snapshot-id"];
  const extended: Metadata = {
    ...metadata,
    "last-sequence-number": snapshot["sequence-number"],
    "last-updated-ms": snapshot["timestamp-ms"],
    refs: { ...metadata.refs, [branch]: { ...metadata.refs[branch], "snapshot-id": id, type: "branch" } },
    snapshots: [...metadata.snapshots, snapshot],
  };
  if (branch !== "main") return extended;
  return {
    ...extended,
    "current-snapshot-id": id,
    "snapshot-log": [
      ...metadata["snapshot-log"],
      { "snapshot-id": id, "timestamp-ms": snapshot["timestamp-ms"] },
    ],
  };
}

export function withoutSnapshots(metadata: Metadata, expired: Snapshot[]): Metadata {
  const ids = idsOf(expired);
  const log = metadata["snapshot-log"];
  return {
    ...metadata,
    snapshots: metadata.snapshots.filter((snapshot) => !ids.has(snapshot["snapshot-id"])),
    // A log with a gap would answer a query "as of" that time with the wrong snapshot.
    "snapshot-log": log.slice(log.findLastIndex((entry) => ids.has(entry["snapshot-id"])) + 1),
  };
}

/** Marks `metadata` as the successor of `previous`, which is stored at `location`. */
export function succeeding(metadata: Metadata, previous: Metadata, location: string): Metadata {
  const entry = { "metadata-file": location, "timestamp-ms": previous["last-updated-ms"] };
  return {
    ...metadata,
    "last-updated-ms": Math.max(Date.now(), metadata["last-updated-ms"]),
    "metadata-log": [...previous["metadata-log"], entry].slice(-LOGGED_VERSIONS),
  };
}

export function parseMetadata(text: string): Metadata {
  // Other engines choose snapshot ids that no JavaScript number holds. A reviver is slow, so look first.
  const metadata: Metadata = JSON.parse(text, /[\s:]\d{16}/.test(text) ? reviveLong : undefined);
  if (!metadata["table-uuid"]) throw new Error("it is no table's metadata");
  if (metadata["format-version"] !== 2) {
    throw new Unsupported(`it has format version ${metadata["format-version"]}, and only 2 is supported`);
  }
  if (metadata["partition-specs"].length !== 1)
    throw new Unsupported("another engine changed its partitioning");
  // Java writes -1 for none.
  if ((metadata["current-snapshot-id"] ?? -1) !== -1 && !currentSnapshot(metadata)) {
    throw new Error("it lacks its current snapshot");
  }
  // The format lets a writer leave out those that are empty.
  metadata.properties ??= {};
  metadata.refs ??= {};
  return metadata;
}

function reviveLong(_key: string, value: unknown, context?: { source?: string }): unknown {
  const source = context?.source ?? "";
  return /^\d{16,}$/.test(source) ? toLong(BigInt(source)) : value;
}

export function serializeMetadata(metadata: Metadata): string {
  return JSON.stringify(metadata, (_key, value) =>
    typeof value === "bigint" ? JSON.rawJSON(String(value)) : value,
  );
}
