import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  paginateListObjectsV2,
} from "@aws-sdk/client-s3";
import { httpStatus, s3 } from "../aws/clients.ts";
import { serviceSettings } from "../config/services.ts";

export interface ObjectInfo {
  key: string;
  etag: string;
  size: number;
  modifiedAt: string;
}

/** The error of the local bucket for an object whose bytes are gone from the disk. */
export const DAMAGED_OBJECT = "DamagedObject";

export function isDamagedObject(error: unknown): boolean {
  return error instanceof Error && error.name === DAMAGED_OBJECT;
}

export function bucketName(): string {
  const name = serviceSettings().DROPOFF_BUCKET;
  if (!name) throw new Error("DROPOFF_BUCKET is not set.");
  return name;
}

/** In events and listings, S3 encodes a key as a form would. */
export function decodeKey(encoded: string): string {
  return decodeURIComponent(encoded.replaceAll("+", " "));
}

export async function listObjects(prefix: string): Promise<ObjectInfo[]> {
  const found: ObjectInfo[] = [];
  // XML cannot carry every character that a key may have.
  const request = { Bucket: bucketName(), Prefix: prefix, EncodingType: "url" } as const;
  for await (const page of paginateListObjectsV2({ client: s3() }, request)) {
    for (const { Key = "", ETag = "", Size = 0, LastModified = new Date(0) } of page.Contents ?? []) {
      const key = page.EncodingType === "url" ? decodeKey(Key) : Key;
      found.push({ key, etag: ETag, size: Size, modifiedAt: LastModified.toISOString() });
    }
  }
  return found;
}

/** The folders directly in `parent`, each as a prefix. It does not list what they hold. */
export async function listFolders(parent: string): Promise<string[]> {
  const found: string[] = [];
  const request = { Bucket: bucketName(), Prefix: parent, Delimiter: "/", EncodingType: "url" } as const;
  for await (const page of paginateListObjectsV2({ client: s3() }, request)) {
    for (const { Prefix = "" } of page.CommonPrefixes ?? []) {
      found.push(page.EncodingType === "url" ? decodeKey(Prefix) : Prefix);
    }
  }
  return found;
}

/** Undefined if there is no object under `prefix`. */
export async function firstKey(prefix: string): Promise<string | undefined> {
  const request = { Bucket: bucketName(), Prefix: prefix, MaxKeys: 1, EncodingType: "url" } as const;
  const { Contents = [], EncodingType, IsTruncated } = await s3().send(new ListObjectsV2Command(request));
  const key = Contents[0]?.Key;
  // A page may be empty though more follow.
  if (!key) return IsTruncated ? (await listObjects(prefix))[0]?.key : undefined;
  return EncodingType === "url" ? decodeKey(key) : key;
}

export async function objectExists(key: string): Promise<boolean> {
  const head = await unlessMissing(s3().send(new HeadObjectCommand({ Bucket: bucketName(), Key: key })));
  return head !== undefined;
}

/** A small object, whole. For large ones see `transfer.ts`. */
export async function readObject(key: string): Promise<{ body: Buffer; etag: string } | undefined> {
  const response = await unlessMissing(s3().send(new GetObjectCommand({ Bucket: bucketName(), Key: key })));
  if (!response?.Body) return undefined;
  const bytes = await response.Body.transformToByteArray();
  return { body: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), etag: response.ETag ?? "" };
}

/** For a caller that finds damage by parsing: an object whose bytes the local disk has lost has none. */
export async function readPossiblyDamaged(key: string): ReturnType<typeof readObject> {
  try {
    return await readObject(key);
  } catch (error) {
    if (!isDamagedObject(error)) throw error;
    const listed = (await listObjects(key)).find((object) => object.key === key);
    return listed && { body: Buffer.alloc(0), etag: listed.etag };
  }
}

export async function writeObject(key: string, body: Uint8Array | string): Promise<void> {
  await s3().send(new PutObjectCommand({ Bucket: bucketName(), Key: key, Body: body }));
}

/**
 * Writes only if the object still has `etag`, or does not exist when that is undefined.
 * False means that another writer came first.
 */
export async function writeObjectIf(key: string, body: Buffer, etag: string | undefined): Promise<boolean> {
  return (await putObjectIf(key, body, etag)) !== undefined;
}

/** As `writeObjectIf`, for a caller that will write again: it gives the new ETag, or undefined for false. */
export async function putObjectIf(
  key: string,
  body: Buffer,
  etag: string | undefined,
): Promise<string | undefined> {
  const condition = etag === undefined ? { IfNoneMatch: "*" } : { IfMatch: etag };
  try {
    const request = { Bucket: bucketName(), Key: key, Body: body, ...condition };
    return (await s3().send(new PutObjectCommand(request))).ETag ?? "";
  } catch (error) {
    const status = httpStatus(error);
    const lost = status === 412 || status === 409 || (status === 404 && etag !== undefined);
    if (!lost) throw error;
    // The SDK's retry can lose against its own first attempt.
    const stored = await readObject(key);
    return stored?.body.equals(body) ? stored.etag : undefined;
  }
}

export async function deleteObject(key: string): Promise<void> {
  await s3().send(new DeleteObjectCommand({ Bucket: bucketName(), Key: key }));
}

async function unlessMissing<Value>(request: Promise<Value>): Promise<Value | undefined> {
  try {
    return await request;
  } catch (error) {
    if (httpStatus(error) === 404 && (error as Error).name !== "NoSuchBucket") return undefined;
    throw error;
  }
}
