import pMap from "p-map";
import { loadTable, newTable, readHint, readVersion, type Table, writeVersion } from "./catalog.ts";
import type { DataFile } from "./data-file.ts";
import { Lost, Unsupported } from "./errors.ts";
import { type Listing, listTable, survey } from "./health.ts";
import { keyOf, versionOf } from "./layout.ts";
import { currentSchema, type Metadata, withoutSnapshots } from "./metadata.ts";
import { writeWholeSnapshot } from "./replace.ts";
import { type Contents, mayBe, salvager } from "./salvage.ts";
import { DELETE_FILES, READS_AT_ONCE } from "./scan.ts";
import type { TableColumn } from "./schema.ts";

/** A month that the table should have. */
export interface Wanted extends Contents {
  /** Its source is at hand, so its step can write it again. */
  isReplaceable: boolean;
}

export interface Repair {
  table: Table;
  /** The wanted months of which no whole set of files was found. */
  leftOut: string[];
}

/**
 * Commits a snapshot of the months whose data files are left, to a table that has lost metadata, or files that
 * no step can replace. It deletes nothing. Undefined if the table needs no repair.
 */
export async function repairTable(
  name: string,
  columns: TableColumn[],
  wanted: Map<string, Wanted>,
): Promise<Repair | undefined> {
  const current = await loadTable(name).catch(unlessLost);
  const listing = await listTable(name);
  if (listing.size === 0) return undefined;
  const versions = [...listing.keys()].flatMap((key) => versionOf(key) ?? []).sort((a, b) => b - a);
  const base = current ?? (await newestReadable(name, versions)) ?? newTable(name, columns);
  const left = await survey(base.metadata, listing);
  const lacks = lackedBy(left.months, wanted);
  const isSound = current && !left.lacksManifests;
  if (isSound && lacks.length === 0) return undefined;
  if (left.hasDeletes) throw new Unsupported(DELETE_FILES);

  // An earlier version may have months that were since removed, and a lost manifest may have had half a month.
  const months = new Map(current ? left.months : []);
  const salvage = await salvager(listing, currentSchema(base.metadata).fields);
  const find = async ([month, contents]: [string, Wanted]): Promise<void> => {
    const held = months.get(month);
    if (held && (isSound ? !lacks.includes(month) : mayBe(held, contents))) return;
    const files = await salvage(month, contents, left.months.get(month));
    if (files) months.set(month, files);
    else months.delete(month);
  };
  await pMap(wanted, find, { concurrency: READS_AT_ONCE });
  const isSame = lacks.every((month) => months.get(month) === left.months.get(month));
  if (isSound && isSame && !left.lacksData) return undefined;

  // Past the hint too, so that no lost version's name is given to another.
  const version = current ? current.version : Math.max(versions[0] ?? 0, (await readHint(name)) ?? 0);
  const table = await commitPartitions(
    { name, version, metadata: withoutLostSnapshots(base.metadata, listing) },
    months,
  );
  if (!table) return repairTable(name, columns, wanted);
  return { table, leftOut: [...wanted.keys()].filter((month) => !months.has(month)) };
}

/** The wanted months that no step can write again, and that the table lacks or holds an older version of. */
export async function lackedPartitions(table: Table, wanted: Map<string, Wanted>): Promise<string[]> {
  return lackedBy((await survey(table.metadata, await listTable(table.name))).months, wanted);
}

function lackedBy(months: Map<string, DataFile[]>, wanted: Map<string, Wanted>): string[] {
  const isLacked = ([month, { isReplaceable, fingerprint }]: [string, Wanted]): boolean => {
    const files = months.get(month);
    return !isReplaceable && !(files && mayBe(files, { fingerprint }));
  };
  return [...wanted].filter(isLacked).map(([month]) => month);
}

function unlessLost(error: unknown): undefined {
  if (!(error instanceof Lost)) throw error;
  return undefined;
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
async function commitPartitions(base: Table, months: Map<string, DataFile[]>): Promise<Table | undefined> {
  const table = { ...base, version: base.version + 1, metadata: await writeWholeSnapshot(base, months) };
  return (await writeVersion(table)) ? table : undefined;
}
