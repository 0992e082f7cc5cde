import { randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { asyncBufferFromFile } from "hyparquet";
import { listFolders } from "../bucket/objects.ts";
import { uploadFile } from "../bucket/transfer.ts";
import { withDuck } from "../duckdb/session.ts";
import { BadFile } from "../errors.ts";
import { commit, loadTable, readNewest, reload, type Table } from "./catalog.ts";
import { deleteAll, tidyPartition } from "./cleanup.ts";
import { countRows, type DataFile, describeFile } from "./data-file.ts";
import { downloadDataFiles, EMPTY, fingerprint, writeEmptyFile } from "./duckdb.ts";
import { unlessLost } from "./errors.ts";
import { checkManifests, listTable } from "./health.ts";
import { dataKey, hintKey, locationOf, namespaceFolder, parseDataKey, versionKey } from "./layout.ts";
import { currentSnapshot, type Metadata, withoutSnapshots } from "./metadata.ts";
import { REBUILT, type Rebuild, rebuildOf, stagedSnapshot, withoutRebuild } from "./notes.ts";
import { isDataset, partitioningOf, partitioningWith } from "./partitioning.ts";
import { pruneIfDue } from "./prune.ts";
import { publishVersion, withdrawTable } from "./publish.ts";
import { type Change, type Outcome, replacePartition } from "./replace.ts";
import { planFiles } from "./scan.ts";
import { headOf, type Replacement } from "./snapshots.ts";
import { destinationOf, loadOwnTable, type Target } from "./target.ts";

/** A partition as local data files. */
export interface LocalPartition {
  partition: string;
  paths: string[];
  /** Equal for equal rows. */
  fingerprint: string;
  /** A folder to work in. */
  scratch: string;
  summary?: Replacement["summary"];
  awaited?: Change["awaited"];
}

export interface Stored extends Outcome {
  warnings: string[];
  /** The id of the rebuild in which the rows are staged. Readers see them once it is complete. */
  awaits?: string;
  /** If the rows are live: the id of the rebuild that made the current schema. */
  rebuilt?: string;
}

/**
 * Makes the table hold exactly these rows for their partition. It adds no snapshot if it does already.
 * It may be killed and called again, but one partition must have one writer at a time.
 */
export async function storePartition(target: Target, given: LocalPartition): Promise<Stored> {
  const { partition, summary, scratch, awaited } = given;
  checkPartition(target.table.name, partition);
  // A rebuild tells by their files which partitions it has.
  const local =
    target.rebuild && given.paths.length === 0
      ? { ...given, paths: [await writeEmptyFile(target.fields, scratch)], fingerprint: EMPTY }
      : given;
  const table = await reload(target.table);
  const isHeld = await readNewest(table, (newest) => holds(newest, target, local));
  const files = isHeld ? undefined : await upload(target, local);
  const destination = (metadata: Metadata): Rebuild | undefined => destinationOf(target, metadata);
  const outcome =
    isHeld && !rebuildOf(table.metadata)
      ? { table, changed: false }
      : await replacePartition(table, { partition, files, summary, awaited }, destination);
  const warnings = await finish(
    outcome.table,
    partition,
    files?.filter((file) => file.record_count > 0),
  );
  const { metadata } = outcome.table;
  const awaits = target.rebuild && rebuildOf(metadata)?.id === target.rebuild ? target.rebuild : undefined;
  return { ...outcome, warnings, awaits, rebuilt: awaits ? undefined : metadata.properties[REBUILT] };
}

/** Takes it out of a rebuild too, which that may complete. Earlier snapshots keep it until they expire. */
export async function removePartition(
  name: string,
  partition: string,
  maySwitchTo: Change["maySwitchTo"] = () => true,
  awaited?: string,
): Promise<{ rebuilt?: string }> {
  checkPartition(name, partition);
  const known = await (isDataset(name) ? loadOwnTable(name).catch(unlessForeign) : loadTable(name));
  if (!known) return {};
  const { table } = await replacePartition(known, { partition, files: [], maySwitchTo, awaited });
  await finish(table, partition);
  return { rebuilt: table.metadata.properties[REBUILT] };
}

/** Such as `data.orders`, for each folder in the namespace. */
export async function listTables(namespace: string): Promise<string[]> {
  const parent = namespaceFolder(namespace);
  const names = (await listFolders(parent)).map((folder) => folder.slice(parent.length, -1));
  return names.filter(Boolean).map((name) => `${namespace}.${name}`);
}

/** Deletes a dataset's table that has no rows. It may be killed and called again, but not beside a writer. */
export async function dropTable(name: string): Promise<void> {
  const known = await loadOwnTable(name);
  // Without snapshots the newest version needs no other file, so the table is sound until that goes, last.
  const table = known && (await commit(known, emptied));
  await withdrawTable(name);
  if (!table) return;
  const newest = versionKey(name, table.version);
  await deleteAll([hintKey(name)]);
  await deleteAll([...(await listTable(name)).keys()].filter((key) => key !== newest));
  await deleteAll([newest]);
}

async function emptied({ name, metadata }: Table): Promise<Metadata | undefined> {
  for (const head of [currentSnapshot(metadata), stagedSnapshot(metadata)]) {
    if (countRows(await planFiles(head)) > 0) throw new Error(`The table ${name} still has rows.`);
  }
  if (metadata.snapshots.length === 0) return undefined;
  return {
    ...withoutSnapshots(withoutRebuild(metadata), metadata.snapshots),
    "current-snapshot-id": undefined,
    refs: {},
  };
}

function checkPartition(name: string, partition: string): void {
  if (partitioningWith(partition) !== partitioningOf(name))
    throw new Error(`${partition} is no partition of ${name}.`);
}

function unlessForeign(error: unknown): undefined {
  if (!(error instanceof BadFile)) throw error;
  return undefined;
}

/** Returns warnings. */
async function finish(table: Table, partition: string, committed?: DataFile[]): Promise<string[]> {
  const warnings = await publishVersion(table);
  await tidyPartition(table, partition, committed);
  if (isDataset(table.name)) await pruneIfDue(table);
  return warnings;
}

async function holds(table: Table, target: Target, local: LocalPartition): Promise<boolean> {
  // What was committed on top of a lost manifest would not be readable either. A dataset has too many to look.
  if (!isDataset(table.name)) await checkManifests(table);
  const files = await planFiles(
    headOf(table.metadata, destinationOf(target, table.metadata)),
    local.partition,
  );
  const names = files.map(({ file_path }) => parseDataKey(file_path));
  const isSame = names.every(
    (name) => name?.fingerprint === local.fingerprint && name.files === files.length,
  );
  // A fingerprint goes by the columns' names, and readers by their ids.
  const ids = new Set(target.fields.map(({ id }) => id));
  const hasSameIds =
    !isDataset(table.name) || files.every((file) => file.value_counts?.every(({ key }) => ids.has(key)));
  return files.length > 0 && isSame && hasSameIds && areIntact(files, local);
}

/** By their rows, since neither a name nor a size tells of damage. What cannot be read is written again. */
async function areIntact(
  files: DataFile[],
  { scratch, fingerprint: wanted }: LocalPartition,
): Promise<boolean> {
  const paths = await downloadDataFiles(files, scratch).catch(unlessLost);
  if (!paths?.every((path, index) => statSync(path).size === files[index]?.file_size_in_bytes)) return false;
  return wanted === (await withDuck(scratch, (duck) => fingerprint(duck, paths)).catch(() => undefined));
}

async function upload(
  { table, fields }: Target,
  { partition, fingerprint, paths }: LocalPartition,
): Promise<DataFile[]> {
  const name = { fingerprint, attempt: randomBytes(6).toString("hex"), files: paths.length };
  const files: DataFile[] = [];
  for (const [index, path] of paths.entries()) {
    const key = dataKey(table.name, partition, name, index + 1);
    await uploadFile(key, path);
    files.push(await describeFile(await asyncBufferFromFile(path), locationOf(key), partition, fields));
  }
  return files;
}
