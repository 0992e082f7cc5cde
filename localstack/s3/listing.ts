import { type Answer, type Call, invalidArgument } from "./call.ts";
import type { DiskStore } from "./store.ts";
import { toXml } from "./xml.ts";

const LONGEST_PAGE = 1000;
/** As fauxqs gives it in the list of buckets. */
const OWNER = { ID: "000000000000", DisplayName: "local" };

/**
 * Both versions of the call. fauxqs sorts by locale but pages by code point, and so skips keys. It also
 * repeats the folders at a page's end, and ignores a client's wish to have names encoded as in a URL.
 */
export function listObjects({ bucket, query }: Call, store: DiskStore): Answer {
  const { prefix = "", delimiter, marker, "start-after": startAfter, "continuation-token": token } = query;
  const maxKeys = pageSize(query["max-keys"]);
  const all = store.listObjects(bucket, { prefix, delimiter, maxKeys: Number.POSITIVE_INFINITY });
  const after = token ? Buffer.from(token, "base64url") : Buffer.from(startAfter ?? marker ?? "");
  // S3's order is that of UTF-8, and clients that compare two listings rely on it.
  const remaining = [
    ...all.objects.map((object) => ({ name: Buffer.from(object.key), object })),
    ...all.commonPrefixes.map((folder) => ({ name: Buffer.from(folder), object: undefined })),
  ]
    .filter(({ name }) => name.compare(after) > 0)
    .sort((one, other) => one.name.compare(other.name));
  const page = remaining.slice(0, maxKeys);
  const last = remaining.length > page.length ? page.at(-1)?.name : undefined;

  const EncodingType = query["encoding-type"];
  const encode = (name: string | undefined): string | undefined =>
    name && EncodingType ? encodeURIComponent(name).replaceAll("%2F", "/") : name;
  const isFirstVersion = query["list-type"] === undefined;
  const Owner = isFirstVersion || query["fetch-owner"] === "true" ? OWNER : undefined;
  const paging = isFirstVersion
    ? { Marker: encode(marker ?? ""), NextMarker: encode(last?.toString()) }
    : {
        StartAfter: encode(startAfter),
        ContinuationToken: token,
        NextContinuationToken: last?.toString("base64url"),
        KeyCount: page.length,
      };
  const body = toXml("ListBucketResult", {
    Name: bucket,
    EncodingType,
    Prefix: encode(prefix),
    Delimiter: encode(delimiter || undefined),
    ...paging,
    MaxKeys: maxKeys,
    IsTruncated: last !== undefined,
    Contents: page.map(
      ({ object }) =>
        object && {
          Key: encode(object.key),
          LastModified: object.lastModified.toISOString(),
          ETag: object.etag,
          Size: object.contentLength,
          Owner,
          StorageClass: "STANDARD",
        },
    ),
    CommonPrefixes: page
      .filter(({ object }) => !object)
      .map(({ name }) => ({ Prefix: encode(name.toString()) })),
  });
  return { body };
}

function pageSize(asked = String(LONGEST_PAGE)): number {
  if (!/^\d+$/.test(asked)) throw invalidArgument(`max-keys must be a whole number, not "${asked}".`);
  return Math.min(Number(asked), LONGEST_PAGE);
}
