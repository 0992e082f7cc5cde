import { statSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";

export const INDEX_FILE = "index.sqlite";

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS objects (bucket TEXT, key TEXT, object TEXT, PRIMARY KEY (bucket, key));
  CREATE TABLE IF NOT EXISTS tidy (stamp TEXT)`;

/** The fault of an index that no retry mends. */
class Unusable extends Error {}

/** SQLite's codes for a file that is corrupt, or is no database. */
const DAMAGED = [11, 26];

/** Opens the bucket's index. A lost one is never made anew beside blobs: they would all count as unused. */
export function openIndex(folder: string, hasBlobs: () => boolean): DatabaseSync {
  const path = join(folder, INDEX_FILE);
  let index: DatabaseSync | undefined;
  try {
    // Before it is opened, because SQLite would fill an empty file and delete the log beside it.
    const size = statSync(path, { throwIfNoEntry: false })?.size;
    if (!size && hasBlobs()) throw new Unusable(size === 0 ? "is empty" : "is missing");
    index = new DatabaseSync(path);
    index.exec("PRAGMA locking_mode = EXCLUSIVE");
    if (index.prepare("PRAGMA quick_check(1)").get()?.quick_check !== "ok") throw new Unusable("is damaged");
    if (!hasObjects(index) && hasBlobs()) throw new Unusable("names no object");
    index.exec(`PRAGMA journal_mode = WAL; ${SCHEMA}`);
    return index;
  } catch (error) {
    index?.close();
    const { errcode = 0, message } = error as Error & { errcode?: number };
    if (!(error instanceof Unusable || DAMAGED.includes(errcode & 0xff))) throw error;
    throw new Error(
      `${path} ${error instanceof Unusable ? message : "is damaged"}, so the bucket's objects cannot be found. ` +
        `Nothing was changed: their bytes are in ${join(folder, "blobs")}. ${WAY_OUT}`,
    );
  }
}

/** Tells the index from another file that took its place. */
export function indexIdentity(folder: string): bigint | undefined {
  return statSync(join(folder, INDEX_FILE), { bigint: true, throwIfNoEntry: false })?.ino;
}

export const WAY_OUT =
  "Restore the home from a backup, or move it aside and drop your files again in a new one.";

function hasObjects(index: DatabaseSync): boolean {
  const hasRow = (query: string): boolean => index.prepare(query).get() !== undefined;
  return hasRow("SELECT 1 FROM sqlite_schema WHERE name = 'objects'") && hasRow("SELECT 1 FROM objects");
}
