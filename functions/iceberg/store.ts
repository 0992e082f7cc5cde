import { randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { asyncBufferFromFile } from "hyparquet";
import { uploadFile } from "../bucket/transfer.ts";
import { withDuck } from "../duckdb/session.ts";
import { loadTable, readNewest, reload, type Table } from "./catalog.ts";
import { tidyPartition } from "./cleanup.ts";
import { type DataFile, describeFile } from "./data-file.ts";
import { downloadDataFiles, fingerprint } from "./duckdb.ts";
import { Lost } from "./errors.ts";
import { checkManifests } from "./health.ts";
import { dataKey, locationOf, parseDataKey } from "./layout.ts";
import { currentSchema, currentSnapshot } from "./metadata.ts";
import { publishVersion } from "./publish.ts";
import { type Outcome, type Replacement, replacePartition } from "./replace.ts";
import { planFiles } from "./scan.ts";

/** A month as local data files. */
export interface LocalMonth {
  month: string;
  paths: string[];
  /** Equal for equal rows. */
  fingerprint: string;
  /** A folder to work in. */
  scratch: string;
  summary?: Replacement["summary"];
}

type Published = Outcome & { warnings: string[] };

/**
 * Makes the table hold exactly these rows for their month. It adds no snapshot if it does already.
 * It may be killed and called again, but one month must have one writer at a time.
 */
export async function storeMonth(known: Table, local: LocalMonth): Promise<Published> {
  const table = await reload(known);
  const outcome = (await readNewest(table, (newest) => holds(newest, local)))
    ? { table, changed: false }
    : await replacePartition(table, { ...local, files: await upload(table, local) });
  return finish(outcome, local.month);
}

/** Earlier snapshots keep the month until they expire. */
export async function removePartition(name: string, month: string): Promise<void> {
  const table = await loadTable(name);
  if (table) await finish(await replacePartition(table, { month, files: [] }), month);
}

async function finish(outcome: Outcome, month: string): Promise<Published> {
  const warnings = await publishVersion(outcome.table);
  await tidyPartition(outcome.table, month);
  return { ...outcome, warnings };
}

/** Throws `Lost` if any month lacks its manifest: what was committed on top would not be readable either. */
async function holds(table: Table, local: LocalMonth): Promise<boolean> {
  await checkManifests(table);
  const files = await planFiles(currentSnapshot(table.metadata), local.month);
  const names = files.map(({ file_path }) => parseDataKey(file_path));
  const isSame = names.every(
    (name) => name?.fingerprint === local.fingerprint && name.files === files.length,
  );
  return files.length > 0 && isSame && areIntact(files, local);
}

/** By their rows, since neither a name nor a size tells of damage. What cannot be read is written again. */
async function areIntact(files: DataFile[], { scratch, fingerprint: wanted }: LocalMonth): Promise<boolean> {
  const paths = await downloadDataFiles(files, scratch).catch((error: unknown) => {
    if (!(error instanceof Lost)) throw error;
  });
  if (!paths?.every((path, index) => statSync(path).size === files[index]?.file_size_in_bytes)) return false;
  return wanted === (await withDuck(scratch, (duck) => fingerprint(duck, paths)).catch(() => undefined));
}

async function upload(table: Table, { month, fingerprint, paths }: LocalMonth): Promise<DataFile[]> {
  const name = { month, fingerprint, attempt: randomBytes(6).toString("hex"), files: paths.length };
  const { fields } = currentSchema(table.metadata);
  const files: DataFile[] = [];
  for (const [index, path] of paths.entries()) {
    const key = dataKey(table.name, name, index + 1);
    await uploadFile(key, path);
    files.push(await describeFile(await asyncBufferFromFile(path), locationOf(key), month, fields));
  }
  return files;
}
