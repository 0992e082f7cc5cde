import type { IncomingHttpHeaders } from "node:http";
import type { BuildAppOptions, buildApp } from "fauxqs";

export type App = ReturnType<typeof buildApp>;
export type Stores = NonNullable<BuildAppOptions["stores"]>;
export type S3Object = ReturnType<Stores["s3Store"]["getObject"]>;
export type Upload = NonNullable<ReturnType<Stores["s3Store"]["getMultipartUpload"]>>;
type Algorithm = NonNullable<S3Object["checksumAlgorithm"]>;

/** fauxqs does not export the classes that persistence needs, which is why its version is pinned. */
function internal<Exports>(path: string): Promise<Exports> {
  return import(new URL(path, import.meta.resolve("fauxqs")).href);
}

export const { S3Store } = await internal<{ S3Store: new () => Stores["s3Store"] }>("s3/s3Store.js");

export const { S3Error } = await internal<{
  S3Error: new (code: string, message: string, status: number) => Error & { code: string };
}>("common/errors.js");

export const { decodeAwsChunked } = await internal<{
  decodeAwsChunked(body: Buffer): { body: Buffer; trailers: Record<string, string> };
}>("s3/chunkedEncoding.js");

export const { checkConditionalWrite, etagEquals } = await internal<{
  checkConditionalWrite(headers: IncomingHttpHeaders, existing: S3Object | undefined): void;
  etagEquals(one: string, other: string): boolean;
}>("s3/conditionalWrites.js");

export const { computeChecksum, computeCompositeChecksum, extractChecksumFromHeaders } = await internal<{
  computeChecksum(algorithm: Algorithm, bytes: Buffer): string;
  computeCompositeChecksum(algorithm: Algorithm, ofParts: string[]): string;
  extractChecksumFromHeaders(
    headers: IncomingHttpHeaders,
  ): { algorithm: Algorithm; value: string } | undefined;
}>("s3/checksum.js");
