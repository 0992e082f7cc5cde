import pMap from "p-map";
import { loadTable, newTable, readHint, readVersion, type Table, writeVersion } from "./catalog.ts";
import type { DataFile } from "./data-file.ts";
import { Unsupported, unlessLost } from "./errors.ts";
import { isForeign, type Listing, listTable, survey } from "./health.ts";
import { keyOf, versionOf } from "./layout.ts";
import { currentSchema, currentSnapshot, type Metadata, withoutSnapshots } from "./metadata.ts";
import { BLANK, isOurs, rebuildOf, stagedSnapshot, withoutRebuild } from "./notes.ts";
import { isDataset } from "./partitioning.ts";
import { switchIfComplete } from "./rebuild.ts";
import { type Contents, mayBe, salvager } from "./salvage.ts";
import { DELETE_FILES, READS_AT_ONCE } from "./scan.ts";
import type { TableColumn } from "./schema.ts";
import { writeWholeSnapshot } from "./snapshots.ts";
import { trimmed } from "./trim.ts";

/** A partition that the table should have. */
export interface Wanted extends Contents {
  /** Its source is at hand, so its step can write it again. */
  isReplaceable: boolean;
}

export interface Repair {
  table: Table;
  /** The wanted partitions of which no whole set of files was found. */
  leftOut: string[];
  /** The id of a rebuild that could not be kept. What it had staged must be written again. */
  discarded?: string;
}

/**
 * Commits a snapshot of the partitions whose data files are left, to a table that has lost metadata, or files that
 * no step can replace. It deletes nothing. Undefined if the table needs no repair.
 *
 * `columns` serve if no version is readable. A dataset's field ids are then unknown, so it starts empty.
 */
export async function repairTable(
  name: string,
  columns: TableColumn[],
  wanted: Map<string, Wanted>,
): Promise<Repair | undefined> {
  const current = await loadTable(name).catch(unlessLost);
  const listing = await listTable(name);
  if (listing.size === 0 || (isDataset(name) && isForeign(listing))) return undefined;
  const versions = [...listing.keys()].flatMap((key) => versionOf(key) ?? []).sort((a, b) => b - a);
  const readable = current ?? (await newestReadable(name, versions));
  const base = readable ?? newTable(name, columns, isDataset(name) ? { [BLANK]: "true" } : {});
  if (isDataset(name) && !isOurs(base.metadata)) return undefined;
  const left = await survey(currentSnapshot(base.metadata), listing);
  const branch = await survey(stagedSnapshot(base.metadata), listing);
  const discarded = !current || branch.lacksManifests ? rebuildOf(base.metadata)?.id : undefined;
  const unstaged = discarded ? wanted : withoutStaged(wanted, branch.partitions);
  const lacks = lackedBy(left.partitions, unstaged);
  const isSound = current && !left.lacksManifests;
  if (isSound && lacks.length === 0 && !discarded) return undefined;
  if (left.hasDeletes) throw new Unsupported(DELETE_FILES);

  // An earlier version may have partitions that were since removed, and a lost manifest may have had half a partition.
  const partitions = new Map(current ? left.partitions : []);
  const salvage = await salvager(name, listing, currentSchema(base.metadata).fields);
  const find = async ([partition, contents]: [string, Wanted]): Promise<void> => {
    const held = partitions.get(partition);
    if (held && (isSound ? !lacks.includes(partition) : mayBe(held, contents))) return;
    const files = await salvage(partition, contents, left.partitions.get(partition));
    if (files) partitions.set(partition, files);
    else partitions.delete(partition);
  };
  if (readable || !isDataset(name)) await pMap(unstaged, find, { concurrency: READS_AT_ONCE });
  const isSame = lacks.every((partition) => partitions.get(partition) === left.partitions.get(partition));
  if (isSound && isSame && !left.lacksData && !discarded) return undefined;

  // Past the hint too, so that no lost version's name is given to another.
  const version = current ? current.version : Math.max(versions[0] ?? 0, (await readHint(name)) ?? 0);
  const metadata = withoutLostSnapshots(discarded ? withoutRebuild(base.metadata) : base.metadata, listing);
  const table = await commitPartitions({ name, version, metadata }, partitions);
  if (!table) return repairTable(name, columns, wanted);
  return {
    table,
    leftOut: [...unstaged.keys()].filter((partition) => !partitions.has(partition)),
    discarded,
  };
}

/** The wanted partitions that no step can write again, and that the table lacks or holds an older version of. */
export async function lackedPartitions(table: Table, wanted: Map<string, Wanted>): Promise<string[]> {
  const listing = await listTable(table.name);
  const live = await survey(currentSnapshot(table.metadata), listing);
  const branch = await survey(stagedSnapshot(table.metadata), listing);
  return lackedBy(live.partitions, withoutStaged(wanted, branch.partitions));
}

/** Main is right to hold an older version of a partition that a rebuild has, or none. */
function withoutStaged(wanted: Map<string, Wanted>, staged: Map<string, DataFile[]>): Map<string, Wanted> {
  const isStaged = ([partition, contents]: [string, Wanted]): boolean => {
    const files = staged.get(partition);
    return files !== undefined && mayBe(files, contents);
  };
  return new Map([...wanted].filter((entry) => !isStaged(entry)));
}

function lackedBy(partitions: Map<string, DataFile[]>, wanted: Map<string, Wanted>): string[] {
  const isLacked = ([partition, { isReplaceable, fingerprint }]: [string, Wanted]): boolean => {
    const files = partitions.get(partition);
    return !isReplaceable && !(files && mayBe(files, { fingerprint }));
  };
  return [...wanted].filter(isLacked).map(([partition]) => partition);
}

async function newestReadable(name: string, versions: number[]): Promise<Table | undefined> {
  for (const version of versions) {
    const table = await readVersion(name, version).catch(unlessLost);
    if (table) return table;
  }
  return undefined;
}

/** Other engines' maintenance would stumble over them. */
function withoutLostSnapshots(metadata: Metadata, listing: Listing): Metadata {
  const lost = metadata.snapshots.filter((snapshot) => !listing.has(keyOf(snapshot["manifest-list"])));
  const isKept = (id: unknown): boolean => !lost.some((snapshot) => snapshot["snapshot-id"] === id);
  const refs = Object.fromEntries(
    Object.entries(metadata.refs).filter(([, ref]) => isKept(ref["snapshot-id"])),
  );
  return { ...withoutSnapshots(metadata, lost), refs };
}

/** Undefined if another writer came first. */
async function commitPartitions(
  base: Table,
  partitions: Map<string, DataFile[]>,
): Promise<Table | undefined> {
  const whole = await writeWholeSnapshot(base, partitions);
  const metadata = isDataset(base.name)
    ? trimmed(await switchIfComplete({ ...base, metadata: whole }))
    : whole;
  const table = { ...base, version: base.version + 1, metadata };
  return (await writeVersion(table)) ? table : undefined;
}
