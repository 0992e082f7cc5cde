import {
  appendFileSync,
  closeSync,
  copyFileSync,
  ftruncateSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
} from "node:fs";
import { MIB } from "../functions/units.ts";

const LONGEST_LOG_BYTES = 10 * MIB;

/** Moves the lines of a long log to `.old`. The file itself stays, since processes hold it open for weeks. */
export function rotateLog(path: string): void {
  const sizeOf = (file: string): number => statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  const draft = `${path}.old.${process.pid}`;
  if (sizeOf(path) <= LONGEST_LOG_BYTES) return;
  try {
    copyFileSync(path, draft);
    // Another process was first.
    if (sizeOf(draft) <= LONGEST_LOG_BYTES) return;
    renameSync(draft, `${path}.old`);
  } finally {
    rmSync(draft, { force: true });
  }
  appendFileSync(`${path}.old`, cutOff(path, sizeOf(`${path}.old`)));
}

/** Empties the file, and returns what was written to it while its first `copied` bytes were being copied. */
function cutOff(path: string, copied: number): Buffer {
  const late = Buffer.alloc(MIB);
  const file = openSync(path, "r+");
  try {
    const length = readSync(file, late, { position: copied });
    ftruncateSync(file);
    return late.subarray(0, length);
  } finally {
    closeSync(file);
  }
}
