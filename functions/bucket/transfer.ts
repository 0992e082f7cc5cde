import { createReadStream, createWriteStream, readFileSync, statSync, writeFileSync } from "node:fs";
import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { GetObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import type { AsyncBuffer } from "hyparquet";
import pMap from "p-map";
import { httpStatus, s3 } from "../aws/clients.ts";
import { MIB } from "../units.ts";
import { bucketName, type ObjectInfo } from "./objects.ts";

/** The AWS CLI's part size, so a file gets the same ETag from either. */
const PART_BYTES = 8 * MIB;
/** Up to this size, streams and their buffers would cost more than the transfer. */
const SMALL_BYTES = MIB;

/** What an object's writer has said of it, as `x-amz-meta-*`. */
export type Metadata = Record<string, string>;

/** With `etag`, fails with status 412 unless the object is still that version. */
export async function downloadFile(key: string, path: string, etag?: string): Promise<Metadata> {
  const {
    Body,
    ContentLength = Number.POSITIVE_INFINITY,
    Metadata = {},
  } = await s3().send(new GetObjectCommand({ Bucket: bucketName(), Key: key, IfMatch: etag }));
  if (Body && ContentLength <= SMALL_BYTES) writeFileSync(path, await Body.transformToByteArray());
  else await pipeline(Body as Readable, createWriteStream(path, { highWaterMark: 4 * MIB }));
  return Metadata;
}

/** The object appears whole or not at all. */
export async function uploadFile(
  key: string,
  path: string,
  onProgress?: (bytes: number) => void,
  Metadata?: Metadata,
): Promise<void> {
  const object = { Bucket: bucketName(), Key: key, Metadata };
  const file = statSync(path);
  if (file.isFile() && file.size <= SMALL_BYTES) {
    await s3().send(new PutObjectCommand({ ...object, Body: readFileSync(path) }));
    return onProgress?.(file.size);
  }
  const { Upload } = await import("@aws-sdk/lib-storage");
  const upload = new Upload({
    client: s3(),
    params: { ...object, Body: createReadStream(path, { highWaterMark: PART_BYTES }) },
    partSize: PART_BYTES,
    queueSize: 3,
  });
  if (onProgress) upload.on("httpUploadProgress", ({ loaded = 0 }) => onProgress(loaded));
  await upload.done();
}

/** One version of an object, of which only the parts that are asked for are downloaded. */
export function inRanges({ key, etag, size }: ObjectInfo): AsyncBuffer {
  return {
    byteLength: size,
    async slice(start, end = size) {
      const part = { Bucket: bucketName(), Key: key, IfMatch: etag, Range: `bytes=${start}-${end - 1}` };
      const { Body } = await s3().send(new GetObjectCommand(part));
      return new Uint8Array((await Body?.transformToByteArray()) ?? []).buffer;
    },
  };
}

/** Returns the copies' paths. They are numbered, so that no key becomes a path. */
export async function downloadAll(keys: string[], scratch: string): Promise<string[]> {
  const folder = await mkdtemp(join(scratch, "files-"));
  const download = async (key: string, index: number): Promise<string> => {
    const path = join(folder, String(index));
    await downloadFile(key, path).catch((error: unknown) => {
      if (httpStatus(error) !== 404) throw error;
      throw new Error(
        `${key} is gone. If it was just replaced, try again. If not, \`dropoff retry --all\` rebuilds it.`,
      );
    });
    return path;
  };
  return pMap(keys, download, { concurrency: 4 });
}
