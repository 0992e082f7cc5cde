/** What a dataset's table holds of dropoff's own: its note, and the state of a rebuild. */
import type { Metadata, Snapshot } from "./metadata.ts";
import type { Schema } from "./schema.ts";

export const NOTE = "dropoff.note";
/** Stands for the note in a table that a repair began anew. */
export const BLANK = "dropoff.blank";
/** The id of the rebuild that made the current schema. */
export const REBUILT = "dropoff.rebuilt";
const REBUILD = "dropoff.rebuild";
export const BRANCH = "dropoff_rebuild";
/** The entry of a summary that marks a snapshot of the branch. */
export const SUMMARY_STAGED = "dropoff.staged";

/** A new schema that does not take the old files. Its rows gather on a branch, until they can replace main's. */
export interface Rebuild {
  id: string;
  note: string;
  schemaId: number;
  /** One partition that main has and the branch lacks. Until that changes, no commit need compare the two. */
  lacks?: string;
}

export function isOurs({ properties }: Metadata): boolean {
  return NOTE in properties || BLANK in properties;
}

export function rebuildOf({ properties }: Metadata): Rebuild | undefined {
  const text = properties[REBUILD];
  return text === undefined ? undefined : JSON.parse(text);
}

export function stagedSchema({ schemas, location }: Metadata, { schemaId }: Rebuild): Schema {
  const schema = schemas.find((each) => each["schema-id"] === schemaId);
  if (!schema) throw new Error(`The table at ${location} lacks the schema of its rebuild.`);
  return schema;
}

export function stagedSnapshot({ snapshots, refs }: Metadata): Snapshot | undefined {
  return snapshots.find((snapshot) => snapshot["snapshot-id"] === refs[BRANCH]?.["snapshot-id"]);
}

/** Undefined removes a property. */
export function withProperties(metadata: Metadata, changes: Record<string, string | undefined>): Metadata {
  const all = Object.entries({ ...metadata.properties, ...changes });
  const kept = all.filter((entry): entry is [string, string] => entry[1] !== undefined);
  return { ...metadata, properties: Object.fromEntries(kept) };
}

export function withRebuild(metadata: Metadata, rebuild: Rebuild): Metadata {
  return withProperties(metadata, { [REBUILD]: JSON.stringify(rebuild) });
}

export function withoutRebuild(metadata: Metadata): Metadata {
  const { [BRANCH]: _, ...refs } = metadata.refs;
  return withProperties({ ...metadata, refs }, { [REBUILD]: undefined });
}
