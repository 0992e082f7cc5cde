import type { BuildAppOptions } from "fauxqs";

export type Stores = NonNullable<BuildAppOptions["stores"]>;
export type S3Object = ReturnType<Stores["s3Store"]["getObject"]>;

/** fauxqs does not export the classes that persistence needs, which is why its version is pinned. */
function internal<Exports>(path: string): Promise<Exports> {
  return import(new URL(path, import.meta.resolve("fauxqs")).href);
}

export const { S3Store } = await internal<{ S3Store: new () => Stores["s3Store"] }>("s3/s3Store.js");

export const { S3Error } = await internal<{
  S3Error: new (code: string, message: string, status: number) => Error;
}>("common/errors.js");

export const { decodeAwsChunked } = await internal<{
  decodeAwsChunked(body: Buffer): { body: Buffer; trailers: Record<string, string> };
}>("s3/chunkedEncoding.js");
