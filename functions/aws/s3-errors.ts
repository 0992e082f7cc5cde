/** S3's errors do not say which key or bucket they are about, and those of a HEAD say nothing at all. */
import type { S3ServiceException } from "@aws-sdk/client-s3";

const REFUSED_KEY = ["KeyTooLongError", "XMinioInvalidObjectName", "XMinioInvalidResourceName"];

/** The most that MinIO allows between two slashes of a key, since it stores each part as a folder. */
export const LONGEST_SEGMENT_BYTES = 255;
const LONGEST_KEY_BYTES = 1024;

interface Request {
  Bucket?: string;
  Key?: string;
  Prefix?: string;
}

/** The server can hold no object under that key, so trying again cannot help. */
export function isRefusedKey(error: unknown): boolean {
  return error instanceof Error && REFUSED_KEY.includes(error.name);
}

/** Rewrites the message of such an error. Its name and status stay, as callers go by those. */
export function explain(error: S3ServiceException, { Bucket, Key, Prefix }: Request): Error {
  const key = Key ?? Prefix ?? "";
  if (isRefusedKey(error)) {
    error.message = `The server refuses the key ${key}. ${faultOfKey(key) ?? error.message}`;
  } else if (error.name === "NoSuchBucket") {
    error.message = `The bucket ${Bucket} does not exist.`;
  } else if (error.message === "UnknownError") {
    error.message = `The server answered ${error.$metadata?.httpStatusCode} for s3://${Bucket}/${key}, and gave no reason.`;
  }
  return error;
}

/** MinIO speaks of "unsupported characters" for a name that is only too long. */
function faultOfKey(key: string): string | undefined {
  const longest = Math.max(...key.split("/").map((segment) => Buffer.byteLength(segment)));
  const whole = Buffer.byteLength(key);
  if (whole > LONGEST_KEY_BYTES) return `It has ${whole} bytes, and S3 allows ${LONGEST_KEY_BYTES}.`;
  if (longest <= LONGEST_SEGMENT_BYTES) return undefined;
  return `A name in it has ${longest} bytes, and MinIO allows ${LONGEST_SEGMENT_BYTES} between slashes.`;
}
