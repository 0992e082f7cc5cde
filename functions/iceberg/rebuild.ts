/** How a rebuild ends: it replaces main once it has all of main's partitions, or is left with none. */
import { randomInt } from "node:crypto";
import type { Table } from "./catalog.ts";
import { partitionOfFile } from "./data-file.ts";
import { currentSnapshot, type Metadata } from "./metadata.ts";
import {
  NOTE,
  REBUILT,
  type Rebuild,
  rebuildOf,
  stagedSnapshot,
  withoutRebuild,
  withProperties,
  withRebuild,
} from "./notes.ts";
import { planFiles } from "./scan.ts";
import { writeReplacement, writeSwitch } from "./snapshots.ts";

/** The partitions with rows that a rebuild still waits for. None if no rebuild is under way. */
export async function awaitedPartitions(metadata: Metadata, also?: string): Promise<string[]> {
  if (!rebuildOf(metadata)) return [];
  const live = (await planFiles(currentSnapshot(metadata))).filter((file) => file.record_count > 0);
  const staged = await planFiles(stagedSnapshot(metadata));
  return [
    ...new Set(live.map(partitionOfFile).concat(also ?? [])).difference(new Set(staged.map(partitionOfFile))),
  ];
}

/** Switches to the rebuild if it is complete, now that `partition` has changed. Without one, any may have. */
export async function switchIfComplete(base: Table, partition?: string, also?: string): Promise<Metadata> {
  const { metadata } = base;
  const rebuild = rebuildOf(metadata);
  const staged = stagedSnapshot(metadata);
  if (!rebuild || !staged || (partition && rebuild.lacks && rebuild.lacks !== partition)) return metadata;
  const awaited = await awaitedPartitions(metadata, also);
  // Chosen at random, it comes up only about ln(n) times in whatever order n partitions arrive.
  if (awaited.length > 0)
    return withRebuild(metadata, { ...rebuild, lacks: awaited[randomInt(awaited.length)] });
  const switched = withProperties(
    { ...withoutRebuild(metadata), "current-schema-id": rebuild.schemaId },
    { [NOTE]: rebuild.note, [REBUILT]: rebuild.id },
  );
  return writeSwitch({ ...base, metadata: switched }, staged);
}

/** Takes a partition out of the rebuild, and abandons that if it was the last. */
export async function unstage(base: Table, rebuild: Rebuild, partition: string): Promise<Metadata> {
  const metadata = await writeReplacement(base, { partition, files: [] }, rebuild);
  if (!metadata) return base.metadata;
  return stagedSnapshot(metadata)?.summary["total-data-files"] === "0" ? withoutRebuild(metadata) : metadata;
}
