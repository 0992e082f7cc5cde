import { randomUUID } from "node:crypto";
import { createReadStream, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { Readable } from "node:stream";
import { MIB } from "../../functions/units.ts";
import type { S3Object } from "./fauxqs.ts";

/** A file that is written once and never changed. */
export interface Blob {
  name: string;
  size: number;
}

/** The parts of a multipart upload stay as they came, so completing one copies nothing. */
export type StoredObject = Omit<S3Object, "body"> & { blobs: Blob[] };

/**
 * Objects on disk: blobs, and an index that says which make up which object. An object changes in one
 * commit of the index, so a crash leaves the old or the new. No key ever becomes a path.
 */
export class Disk {
  readonly #blobs: string;
  readonly #index: DatabaseSync;
  #readers = 0;
  #trash: Blob[] = [];

  constructor(folder: string) {
    this.#blobs = join(folder, "blobs");
    mkdirSync(this.#blobs, { recursive: true });
    this.#index = new DatabaseSync(join(folder, "index.sqlite"));
    this.#index.exec(`
      PRAGMA locking_mode = EXCLUSIVE;
      PRAGMA journal_mode = WAL;
      CREATE TABLE IF NOT EXISTS objects (bucket TEXT, key TEXT, object TEXT, PRIMARY KEY (bucket, key))`);
    this.#removeStrayBlobs();
  }

  *objects(): Generator<[bucket: string, object: StoredObject]> {
    for (const row of this.#index.prepare("SELECT bucket, object FROM objects").all()) {
      const object = JSON.parse(String(row.object));
      yield [String(row.bucket), { ...object, lastModified: new Date(object.lastModified) }];
    }
  }

  find(bucket: string, key: string): Blob[] {
    const row = this.#index
      .prepare("SELECT object FROM objects WHERE bucket = ? AND key = ?")
      .get(bucket, key);
    return row ? JSON.parse(String(row.object)).blobs : [];
  }

  writeBlob(bytes: Buffer): Blob {
    const blob = { name: randomUUID(), size: bytes.length };
    try {
      writeFileSync(this.#path(blob), bytes, { flush: true });
    } catch (error) {
      this.discard([blob]);
      throw error;
    }
    return blob;
  }

  save(bucket: string, object: StoredObject): void {
    const old = this.find(bucket, object.key);
    const json = JSON.stringify({ ...object, body: undefined });
    this.#index.prepare("REPLACE INTO objects VALUES (?, ?, ?)").run(bucket, object.key, json);
    this.discard(old);
  }

  delete(bucket: string, key: string): void {
    const old = this.find(bucket, key);
    this.#index.prepare("DELETE FROM objects WHERE bucket = ? AND key = ?").run(bucket, key);
    this.discard(old);
  }

  read(blobs: Blob[]): Buffer {
    return Buffer.concat(blobs.map((blob) => readFileSync(this.#path(blob))));
  }

  /** The bytes from `start` up to `end`, whole even if the object is replaced meanwhile. */
  stream(blobs: Blob[], start: number, end: number): Readable {
    this.#readers++;
    return Readable.from(this.#range(blobs, start, end), { objectMode: false }).once("close", () => {
      this.#readers--;
      this.discard([]);
    });
  }

  discard(blobs: Blob[]): void {
    this.#trash.push(...blobs);
    if (this.#readers > 0) return;
    for (const blob of this.#trash.splice(0)) rmSync(this.#path(blob), { force: true });
  }

  close(): void {
    this.#removeStrayBlobs();
    this.#index.close();
  }

  async *#range(blobs: Blob[], start: number, end: number): AsyncGenerator<Buffer> {
    let offset = 0;
    for (const blob of blobs) {
      const from = Math.max(start - offset, 0);
      const to = Math.min(end - offset, blob.size);
      if (from < to)
        yield* createReadStream(this.#path(blob), { start: from, end: to - 1, highWaterMark: MIB });
      offset += blob.size;
    }
  }

  /** What a crash or an abandoned upload left. */
  #removeStrayBlobs(): void {
    const used = new Set([...this.objects()].flatMap(([, object]) => object.blobs.map((blob) => blob.name)));
    for (const name of readdirSync(this.#blobs)) if (!used.has(name)) rmSync(join(this.#blobs, name));
  }

  #path(blob: Blob): string {
    return join(this.#blobs, blob.name);
  }
}
