import { createReadStream } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { BadFile } from "../errors.ts";
import { MOST_UNPACKED_BYTES } from "./limits.ts";

/** Few enough calls to be quick, and small enough for the text made of each to die young. */
const CHUNK_BYTES = 64 * 1024;

/** The first bytes as text, by which formats are told. */
export async function startOf(chunks: AsyncIterable<Buffer>): Promise<string> {
  for await (const chunk of chunks) return chunk.toString("latin1", 0, 64);
  return "";
}

async function isGzip(path: string): Promise<boolean> {
  return (await startOf(createReadStream(path))).startsWith("\x1f\x8b");
}

/** A clone made without Git LFS has one of these in the place of each large file, whatever its format. */
export async function refuseLfsPointer(path: string): Promise<void> {
  if (!(await startOf(createReadStream(path))).startsWith("version https://git-lfs.github.com/spec/")) return;
  throw new BadFile(
    "This is a Git LFS pointer, not the file itself. Run `git lfs pull`, or download the file.",
  );
}

/** A file's bytes, unpacked if it is gzipped. */
export async function* unpacked(path: string, mostBytes = MOST_UNPACKED_BYTES): AsyncGenerator<Buffer> {
  const packed = await isGzip(path);
  const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
  // The pipeline's errors reach the loop below.
  const chunks: Readable = packed ? pipeline(file, createGunzip({ chunkSize: CHUNK_BYTES }), () => {}) : file;
  let bytes = 0;
  try {
    for await (const chunk of chunks) {
      bytes += chunk.length;
      if (bytes > mostBytes)
        throw new BadFile(`The file unpacks to more than the limit of ${mostBytes} bytes.`);
      yield chunk;
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "Z_BUF_ERROR")
      throw new BadFile("The file is cut off: its gzip data ends early. Download it again.");
    if (code === "Z_DATA_ERROR")
      throw new BadFile(`The file is damaged (gzip: ${message}). Download it again.`);
    throw error;
  }
}

/** For readers that need a file: `path` itself, or if that is gzipped, an unpacked copy in `scratch`. */
export async function plainFile(path: string, scratch: string, mostBytes?: number): Promise<string> {
  if (!(await isGzip(path))) return path;
  const copy = join(scratch, "unpacked");
  await writeFile(copy, unpacked(path, mostBytes));
  return copy;
}
