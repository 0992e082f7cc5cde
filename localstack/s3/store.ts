import { createHash } from "node:crypto";
import type { Blob } from "./blobs.ts";
import type { Disk } from "./disk.ts";
import { S3Error, type S3Object, S3Store, type Stores } from "./fauxqs.ts";

type Persistence = NonNullable<Stores["s3Store"]["persistence"]>;
type Listing = Stores["s3Store"]["listObjects"];

const NO_BODY = Buffer.alloc(0);
const SMALLEST_PART = 5 * 1024 * 1024;

/** fauxqs's store, with objects on a `Disk` and never whole in memory while they are uploaded in parts. */
export class DiskStore extends S3Store {
  readonly #disk: Disk;
  /** For each upload under way, its blobs by part number. */
  readonly #parts = new Map<string, Map<number, Blob>>();

  constructor(disk: Disk) {
    super();
    this.#disk = disk;
    for (const [bucket, object] of disk.objects()) {
      this.createBucket(bucket);
      this.restoreObject(bucket, { ...object, body: NO_BODY });
    }
    const saved: Partial<Persistence> = {
      upsertObject: (bucket, object) =>
        disk.save(bucket, { ...object, blobs: [disk.writeBlob(object.body)] }),
      deleteObject: (bucket, key) => disk.delete(bucket, key),
      readBody: (bucket, key) => disk.read(bucket, key),
      insertMultipartUpload: ({ uploadId }) => this.#parts.set(uploadId, new Map()),
      upsertMultipartPart: (uploadId, part) => {
        this.#parts.get(uploadId)?.set(part.partNumber, disk.writeBlob(part.body));
        part.body = NO_BODY;
      },
      deleteMultipartUpload: (uploadId) => {
        disk.discard([...(this.#parts.get(uploadId)?.values() ?? [])]);
        this.#parts.delete(uploadId);
      },
    };
    // Buckets and their settings need no saving: they are provisioned at every start.
    this.persistence = new Proxy(saved, {
      get: (target, name: keyof Persistence) => target[name] ?? (() => {}),
    }) as Persistence;
  }

  override completeMultipartUpload(
    uploadId: string,
    specs: { partNumber: number; etag: string }[],
  ): S3Object {
    const upload = this.getMultipartUpload(uploadId);
    const stored = this.#parts.get(uploadId);
    if (!upload || !stored) throw new S3Error("NoSuchUpload", "There is no such upload.", 404);
    const digests = createHash("md5");
    const blobs = specs.map(({ partNumber, etag }, index) => {
      const blob = stored.get(partNumber);
      const digest = etag.replaceAll('"', "");
      const inOrder = partNumber > (specs[index - 1]?.partNumber ?? 0);
      if (!blob || !inOrder || upload.parts.get(partNumber)?.etag !== `"${digest}"`) {
        throw new S3Error("InvalidPart", `Part ${partNumber} is missing, changed or out of order.`, 400);
      }
      if (blob.size < SMALLEST_PART && index < specs.length - 1) {
        throw new S3Error("EntityTooSmall", `Part ${partNumber} is under 5 MiB.`, 400);
      }
      digests.update(digest, "hex");
      return blob;
    });
    const { bucket, key, contentType, metadata } = upload;
    const contentLength = blobs.reduce((sum, blob) => sum + blob.size, 0);
    const etag = `"${digests.digest("hex")}-${blobs.length}"`;
    const object = {
      key,
      contentType,
      metadata,
      contentLength,
      etag,
      lastModified: new Date(),
      body: NO_BODY,
    };
    this.#disk.save(bucket, { ...object, blobs });
    this.restoreObject(bucket, object);
    for (const { partNumber } of specs) stored.delete(partNumber);
    this.abortMultipartUpload(uploadId);
    // biome-ignore lint/complexity/useLiteralKeys: the method is private to fauxqs
    this["fireObjectEvent"](bucket, key, "ObjectCreated:CompleteMultipartUpload", contentLength, etag);
    return object;
  }

  /** fauxqs sorts keys by locale but pages by code point, and so skips keys. */
  override listObjects(bucket: string, options: Parameters<Listing>[1] = {}): ReturnType<Listing> {
    const { prefix, delimiter, maxKeys = 1000, startAfter = options.marker ?? "" } = options;
    const all = super.listObjects(bucket, { prefix, delimiter, maxKeys: Number.POSITIVE_INFINITY });
    const names = [...all.objects.map((object) => object.key), ...all.commonPrefixes];
    const remaining = names.filter((name) => name > startAfter).sort();
    const page = remaining.slice(0, maxKeys);
    const prefixes = new Set(all.commonPrefixes);
    return {
      objects: page.filter((name) => !prefixes.has(name)).map((key) => this.headObject(bucket, key)),
      commonPrefixes: page.filter((name) => prefixes.has(name)),
      isTruncated: remaining.length > page.length,
    };
  }
}
