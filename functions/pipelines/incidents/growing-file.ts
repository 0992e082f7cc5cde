import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Bytes } from "../../formats/bytes.ts";
import { MIB } from "../../units.ts";

const POLL_MS = 5;

/** The bytes of a file, as they are appended to it. They end once `writing` has, and fail if that does. */
export function growingFile(path: string, writing: Promise<unknown>): Bytes {
  return async function* () {
    let isWhole = false;
    const whole = writing.then(() => {
      isWhole = true;
    });
    // It may fail while nobody waits for it.
    whole.catch(() => {});
    const file = openSync(path, "r");
    try {
      for (let position = 0; ; ) {
        const chunk = Buffer.allocUnsafe(Math.min(fstatSync(file).size - position, MIB));
        if (chunk.length > 0) {
          const length = readSync(file, chunk, { position });
          position += length;
          yield chunk.subarray(0, length);
        } else if (isWhole) return;
        else await Promise.race([whole, sleep(POLL_MS)]);
      }
    } finally {
      closeSync(file);
    }
  };
}
