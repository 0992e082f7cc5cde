/** SQLite's file lock is the one that Node has, and the system frees it however its process ends. */
import { existsSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { describeError } from "../functions/errors.ts";
import { lockFile } from "./home.ts";

export interface Lock {
  close(): void;
}

/** Whoever holds it may run the home's stack, or delete the home. Undefined if another process does. */
export function lockHome(folder: string): Lock | undefined {
  const lock = new DatabaseSync(lockFile(folder));
  try {
    lock.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
    return lock;
  } catch (error) {
    lock.close();
    if (/locked/.test(describeError(error))) return undefined;
    throw error;
  }
}

/** Writes nothing. A stack that finds the lock taken for this moment is started again by its command. */
export function isLocked(folder: string): boolean {
  if (!existsSync(lockFile(folder))) return false;
  const lock = new DatabaseSync(lockFile(folder), { readOnly: true });
  try {
    lock.exec("SELECT 1 FROM sqlite_schema");
    return false;
  } catch (error) {
    if (/locked/.test(describeError(error))) return true;
    throw new Error(`Cannot read ${lockFile(folder)}. If no stack runs there, delete it`, { cause: error });
  } finally {
    lock.close();
  }
}
