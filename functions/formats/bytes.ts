import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { BadFile } from "../errors.ts";

/** Gives the same bytes anew each time it is called. */
export type Bytes = () => AsyncIterable<Buffer>;

/** Few enough calls to be quick, and small enough for the text made of each to die young. */
const CHUNK_BYTES = 64 * 1024;
/** Each read wakes another thread, which costs more than a chunk's bytes do. */
const READ_BYTES = 8 * CHUNK_BYTES;

export function fileBytes(path: string): Bytes {
  return async function* () {
    for await (const read of createReadStream(path, { highWaterMark: READ_BYTES })) {
      for (let at = 0; at < read.length; at += CHUNK_BYTES) yield read.subarray(at, at + CHUNK_BYTES);
    }
  };
}

/** The first bytes as text, by which formats are told. */
export async function startOf(bytes: Bytes): Promise<string> {
  for await (const chunk of bytes()) return chunk.toString("latin1", 0, 512);
  return "";
}

/** A clone made without Git LFS has one of these in the place of each large file, whatever its format. */
export async function refuseLfsPointer(path: string): Promise<void> {
  if (!(await startOf(fileBytes(path))).startsWith("version https://git-lfs.github.com/spec/")) return;
  throw new BadFile(
    "This is a Git LFS pointer, not the file itself. Run `git lfs pull`, or download the file.",
  );
}

/** `used` is the part of the limit that other bytes have taken. */
export function limited(bytes: Bytes, mostBytes: number, used = 0): Bytes {
  return async function* () {
    let count = used;
    for await (const chunk of bytes()) {
      count += chunk.length;
      if (count > mostBytes) throw tooLarge(mostBytes);
      yield chunk;
    }
  };
}

export function tooLarge(mostBytes: number): BadFile {
  return new BadFile(`The file unpacks to more than the limit of ${mostBytes} bytes. Split it.`);
}

export function gunzipped(bytes: Bytes): Bytes {
  return async function* () {
    try {
      // The pipeline's errors reach its reader.
      yield* pipeline(bytes(), createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      if (code === "Z_BUF_ERROR")
        throw new BadFile("The file is cut off: its gzip data ends early. Download it again.");
      if (code === "Z_DATA_ERROR")
        throw new BadFile(`The file is damaged (gzip: ${message}). Download it again.`);
      throw error;
    }
  };
}
