import { type Metadata, namedIds, withoutSnapshots } from "./metadata.ts";
import { rebuildOf, SUMMARY_STAGED } from "./notes.ts";

const KEPT_SNAPSHOTS = 20;

/** A dataset's metadata without what would make it grow with every commit. Tags and branches keep their heads. */
export function trimmed(metadata: Metadata): Metadata {
  const { staged = [], live = [] } = Object.groupBy(metadata.snapshots, ({ summary }) =>
    SUMMARY_STAGED in summary ? "staged" : "live",
  );
  const named = namedIds(metadata);
  const old = [...staged, ...live.slice(0, -KEPT_SNAPSHOTS)];
  const expired = old.filter((snapshot) => !named.has(snapshot["snapshot-id"]));
  return withoutUnusedSchemas(withoutSnapshots(metadata, expired));
}

function withoutUnusedSchemas(metadata: Metadata): Metadata {
  const used = new Set([
    metadata["current-schema-id"],
    rebuildOf(metadata)?.schemaId,
    // So that no id is given twice.
    Math.max(...metadata.schemas.map((schema) => schema["schema-id"])),
    ...metadata.snapshots.map((snapshot) => snapshot["schema-id"]),
  ]);
  return { ...metadata, schemas: metadata.schemas.filter((schema) => used.has(schema["schema-id"])) };
}
