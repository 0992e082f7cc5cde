/**
 * One page of a listing. The SDK takes 25 ms to read a thousand entries, which is most of what a large bucket costs.
 * So the entries are taken out of the answer first, if every one has the form that S3 and its like give them.
 */
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { type _Object, ListObjectsV2Command, type ListObjectsV2Request } from "@aws-sdk/client-s3";
import { s3 } from "../aws/clients.ts";

export interface ObjectInfo {
  key: string;
  etag: string;
  size: number;
  modifiedAt: string;
}

export interface Page {
  objects: ObjectInfo[];
  folders: string[];
  /** The token of the page after it. */
  next?: string;
}

const QUOTE = '(?:"|&quot;|&#34;)';
const PLAIN_ENTRY = new RegExp(
  [
    "<Contents><Key>([\\w%+/.*~()!'=-]+)</Key>",
    "<LastModified>(\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d\\.\\d{3}Z)</LastModified>",
    `<ETag>${QUOTE}([\\w-]+)${QUOTE}</ETag>`,
    "(?:<Checksum\\w+>\\w+</Checksum\\w+>)*",
    "<Size>(\\d+)</Size><StorageClass>\\w+</StorageClass></Contents>",
  ].join(""),
  "g",
);

/** In events and listings, S3 encodes a key as a form would. */
export function decodeKey(encoded: string): string {
  return /[%+]/.test(encoded) ? decodeURIComponent(encoded.replaceAll("+", " ")) : encoded;
}

export async function listPage(request: ListObjectsV2Request): Promise<Page> {
  // XML cannot carry every character that a key may have.
  const command = new ListObjectsV2Command({ ...request, EncodingType: "url" });
  let plain: ObjectInfo[] = [];
  command.middlewareStack.add(
    (next) => async (call) => {
      const result = await next(call);
      const response = result.response as { body: Readable };
      const { entries, rest } = takePlainEntries((await buffer(response.body)).toString());
      plain = entries;
      response.body = Readable.from([Buffer.from(rest)], { objectMode: false });
      return result;
    },
    { step: "deserialize", priority: "low" },
  );
  const {
    Contents = [],
    CommonPrefixes = [],
    EncodingType,
    NextContinuationToken,
  } = await s3().send(command);
  const decode = EncodingType === "url" ? decodeKey : String;
  const objects = [...plain, ...Contents.map(infoOf)];
  for (const object of objects) object.key = decode(object.key);
  return {
    // A piece of a text keeps all of it in memory, and callers keep keys for long.
    objects: JSON.parse(JSON.stringify(objects)),
    folders: CommonPrefixes.map(({ Prefix = "" }) => decode(Prefix)),
    next: NextContinuationToken,
  };
}

function takePlainEntries(xml: string): { entries: ObjectInfo[]; rest: string } {
  const entries: ObjectInfo[] = [];
  const rest = xml.replace(PLAIN_ENTRY, (_entry, key, modifiedAt, etag, size) => {
    entries.push({ key, etag: `"${etag}"`, size: Number(size), modifiedAt });
    return "";
  });
  return /<Contents|<!/.test(rest) ? { entries: [], rest: xml } : { entries, rest };
}

function infoOf({ Key = "", ETag = "", Size = 0, LastModified = new Date(0) }: _Object): ObjectInfo {
  return { key: Key, etag: ETag, size: Size, modifiedAt: LastModified.toISOString() };
}
