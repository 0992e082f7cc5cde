import { commit, type Table } from "./catalog.ts";
import type { DataFile } from "./data-file.ts";
import type { Metadata } from "./metadata.ts";
import { type Rebuild, rebuildOf, withRebuild } from "./notes.ts";
import { switchIfComplete, unstage } from "./rebuild.ts";
import { type Replacement, writeReplacement } from "./snapshots.ts";

export interface Change extends Omit<Replacement, "files"> {
  /** Undefined if the partition has the right ones already. */
  files: DataFile[] | undefined;
  /** Given a rebuild's note, whether this change may complete it. */
  maySwitchTo?(note: string): boolean;
  /** A partition that a rebuild must have, though main may not. */
  awaited?: string;
}

export interface Outcome {
  /** As it then stands. */
  table: Table;
  /** The partition got other files, or lost those it had. */
  changed: boolean;
}

/**
 * Makes `files` the whole of one partition, in one commit. It opens only the manifest that holds the
 * partition, so the number of requests does not grow with the table. `destination` is asked on each try for
 * the rebuild that the files belong to. Without one they go to main, and the partition leaves any rebuild.
 */
export async function replacePartition(
  known: Table,
  change: Change,
  destination: (metadata: Metadata) => Rebuild | undefined = () => undefined,
): Promise<Outcome> {
  let changed = false;
  const table = await commit(known, async (base) => {
    const staging = destination(base.metadata);
    // Only a rebuild needs a file to tell that a partition has no rows.
    const files = change.files?.filter((file) => staging || file.record_count > 0);
    const written = files && (await writeReplacement(base, { ...change, files }, staging));
    changed = written !== undefined;
    let metadata = written ?? base.metadata;
    const rebuild = rebuildOf(metadata);
    if (rebuild && !staging) metadata = await unstage({ ...base, metadata }, rebuild, change.partition);
    const left = rebuildOf(metadata);
    if (left && (staging || (files?.length === 0 && change.maySwitchTo?.(left.note)))) {
      metadata = await switchIfComplete({ ...base, metadata }, change.partition, change.awaited);
    } else if (left?.lacks === change.partition) {
      // Main may no longer have it, and then the rebuild would wait for it for ever.
      metadata = withRebuild(metadata, { ...left, lacks: undefined });
    }
    return metadata === base.metadata ? undefined : metadata;
  });
  return { table, changed };
}
