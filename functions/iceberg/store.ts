import { randomBytes } from "node:crypto";
import { listObjects } from "../bucket/objects.ts";
import { uploadFile } from "../bucket/transfer.ts";
import { announce } from "./announce.ts";
import { loadTable, reload, type Table } from "./catalog.ts";
import { tidyMonth } from "./cleanup.ts";
import { type DataFile, describeFile } from "./data-file.ts";
import { dataPrefix, keyOf, locationOf } from "./layout.ts";
import { currentSchema, currentSnapshot } from "./metadata.ts";
import { type Outcome, type Replacement, replaceMonth } from "./replace.ts";
import { filesOf, scan } from "./scan.ts";

/** A month as local data files. */
export interface LocalMonth {
  month: string;
  paths: string[];
  /** Equal for equal rows. */
  fingerprint: string;
  summary?: Replacement["summary"];
}

/**
 * Makes the table hold exactly these rows for their month. It adds no snapshot if it does already.
 * It may be killed and called again, but one month must have one writer at a time.
 */
export async function storeMonth(known: Table, local: LocalMonth): Promise<Outcome> {
  const table = await reload(known);
  const outcome = (await holds(table, local))
    ? { table, changed: false, warnings: [] }
    : await replaceMonth(table, { ...local, files: await upload(table, local) });
  return finish(outcome, local.month);
}

/** Earlier snapshots keep the month until they expire. */
export async function removeMonth(name: string, month: string): Promise<void> {
  const table = await loadTable(name);
  if (table) await finish(await replaceMonth(table, { month, files: [] }), month);
}

async function finish(outcome: Outcome, month: string): Promise<Outcome> {
  const warnings = await announce(outcome.table);
  await tidyMonth(outcome.table, month);
  return { ...outcome, warnings: [...outcome.warnings, ...warnings] };
}

/** The names of a month's files tell what they hold and how many they are. That outlives any snapshot. */
function filePrefix(table: Table, local: LocalMonth): string {
  return `${dataPrefix(table.name, local.month)}${local.fingerprint}-`;
}

async function holds(table: Table, local: LocalMonth): Promise<boolean> {
  const files = filesOf((await scan(currentSnapshot(table.metadata), local.month)).entries, local.month);
  const sizes = new Map((await listObjects(filePrefix(table, local))).map(({ key, size }) => [key, size]));
  const intact = ({ file_path, file_size_in_bytes }: DataFile): boolean =>
    sizes.get(keyOf(file_path)) === file_size_in_bytes && file_path.endsWith(`-of-${files.length}.parquet`);
  return files.length > 0 && files.every(intact);
}

async function upload(table: Table, local: LocalMonth): Promise<DataFile[]> {
  // The same rows can come out as other bytes, so no attempt may write over another's files.
  const attempt = randomBytes(6).toString("hex");
  const { fields } = currentSchema(table.metadata);
  const files: DataFile[] = [];
  for (const [index, path] of local.paths.entries()) {
    const key = `${filePrefix(table, local)}${attempt}-${index + 1}-of-${local.paths.length}.parquet`;
    await uploadFile(key, path);
    files.push(await describeFile(path, locationOf(key), local.month, fields));
  }
  return files;
}
