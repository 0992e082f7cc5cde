import "../../functions/pipelines/index.ts";
import { createReadStream, mkdirSync } from "node:fs";
import { Readable } from "node:stream";
import { DAMAGED_OBJECT } from "../../functions/bucket/objects.ts";
import { isDropped } from "../../functions/runtime/drops.ts";
import { MIB } from "../../functions/units.ts";
import { type Blob, Blobs, readPieces } from "./blobs.ts";
import { S3Error } from "./fauxqs.ts";
import { indexIdentity, openIndex, WAY_OUT } from "./index-file.ts";
import { ObjectIndex, type StoredObject } from "./object-index.ts";

/**
 * Objects on disk: blobs, and an index that says which make up which object. An object changes in one
 * commit of the index, so a crash leaves the old or the new. No key ever becomes a path.
 */
export class Disk {
  readonly warnings: string[] = [];
  readonly index: ObjectIndex;
  readonly #blobs: Blobs;
  /** False once the home was moved, deleted or restored under us. Its paths may then be another home's. */
  readonly isInPlace: () => boolean;
  /** By key, the stamp that the blobs had when they were last known to match their ETag. */
  readonly #checked = new Map<string, string>();
  #readers = 0;
  #trash: Blob[] = [];

  constructor(folder: string) {
    mkdirSync(folder, { recursive: true });
    this.#blobs = new Blobs(folder);
    this.index = new ObjectIndex(openIndex(folder, () => this.#blobs.hasSettled()));
    const opened = indexIdentity(folder);
    this.isInPlace = () => indexIdentity(folder) === opened;
    if (!this.index.buckets().next().done && !this.#blobs.hasAny()) {
      this.index.close();
      throw new Error(
        `${this.#blobs.folder} has lost the bytes of every object in the bucket. Nothing was changed. ${WAY_OUT}`,
      );
    }
    const stamp = this.#blobs.folderStamp();
    if (stamp && stamp === this.index.tidyAt) return;
    const unknown = this.#blobs.tidy(this.index.usedBlobs());
    if (unknown === 0) return;
    this.warnings.push(
      `The bucket's index does not know ${unknown} of its files, so it may be older than they are. ` +
        `They are kept in ${this.#blobs.unclaimed}. Run \`dropoff verify\`.`,
    );
  }

  find(bucket: string, key: string): Blob[] {
    return this.index.get(bucket, key)?.blobs ?? [];
  }

  writeBlob(pieces: Iterable<Buffer>): Blob {
    return this.#blobs.write(pieces);
  }

  save(bucket: string, object: StoredObject): void {
    const old = this.find(bucket, object.key);
    this.#blobs.loosen(old);
    this.index.put(bucket, object);
    for (const blob of object.blobs) this.#blobs.settle(blob);
    if (isDropped(object.key)) this.#checked.set(object.key, this.#blobs.stamp(object.blobs));
    this.discard(old);
  }

  delete(bucket: string, key: string): void {
    const old = this.find(bucket, key);
    this.#blobs.loosen(old);
    this.index.delete(bucket, key);
    this.discard(old);
  }

  /** An object's bytes from `start` up to `end`, in pieces, for a caller that takes them all at once. */
  read(bucket: string, key: string, start: number, end: number): Iterable<Buffer> {
    return start < end ? this.readBlobs(this.#wholeBlobs(bucket, key), start, end) : [];
  }

  *readBlobs(blobs: Blob[], start: number, end: number): Generator<Buffer> {
    for (const [path, from, to] of this.#spans(blobs, start, end)) yield* readPieces(path, from, to);
  }

  /** As `read`, for a slow caller: the bytes stay whole even if the object is replaced meanwhile. */
  stream(bucket: string, key: string, start: number, end: number): Readable {
    const blobs = this.#wholeBlobs(bucket, key);
    this.#readers++;
    return Readable.from(this.#range(blobs, start, end), { objectMode: false }).once("close", () => {
      this.#readers--;
      this.discard([]);
    });
  }

  discard(blobs: Blob[]): void {
    this.#trash.push(...blobs);
    if (this.#readers > 0 || !this.isInPlace()) return;
    for (const blob of this.#trash.splice(0)) this.#blobs.remove(blob);
  }

  close(): void {
    try {
      if (this.isInPlace()) this.#leaveTidy();
    } finally {
      this.index.close();
    }
  }

  /** So that the next start need not compare every blob with the index, unless one of the two was changed. */
  #leaveTidy(): void {
    if (!this.#blobs.folderStamp()) this.#blobs.tidy(this.index.usedBlobs());
    const stamp = this.#blobs.folderStamp();
    if (stamp && stamp !== this.index.tidyAt) this.index.tidyAt = stamp;
  }

  #wholeBlobs(bucket: string, key: string): Blob[] {
    const { blobs = [], etag } = this.index.get(bucket, key) ?? {};
    if (this.#isWhole(key, blobs, etag)) return blobs;
    const wayOut = isDropped(key)
      ? " Drop it again. After `dropoff retry --all`, a fetch brings it too."
      : "";
    throw new S3Error(
      DAMAGED_OBJECT,
      `The home's bucket/blobs has lost some or all of ${key}.${wayOut}`,
      409,
    );
  }

  /** A dropped file is also held to its ETag: a rebuild would spread its damage to every output. */
  #isWhole(key: string, blobs: Blob[], etag: string | undefined): boolean {
    if (!blobs.every((blob) => this.#blobs.isWhole(blob))) return false;
    if (!etag || !isDropped(key)) return true;
    const stamp = this.#blobs.stamp(blobs);
    if (this.#checked.get(key) !== stamp && !this.#blobs.hasEtag(blobs, etag)) return false;
    this.#checked.set(key, stamp);
    return true;
  }

  async *#range(blobs: Blob[], start: number, end: number): AsyncGenerator<Buffer> {
    for (const [path, from, to] of this.#spans(blobs, start, end)) {
      yield* createReadStream(path, { start: from, end: to - 1, highWaterMark: MIB });
    }
  }

  /** Where in which files a range of the object lies. */
  *#spans(blobs: Blob[], start: number, end: number): Generator<[path: string, from: number, to: number]> {
    let offset = 0;
    for (const blob of blobs) {
      const from = Math.max(start - offset, 0);
      const to = Math.min(end - offset, blob.size);
      if (from < to) yield [this.#blobs.path(blob), from, to];
      offset += blob.size;
    }
  }
}
