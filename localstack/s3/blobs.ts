import { createHash, randomUUID } from "node:crypto";
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { MIB } from "../../functions/units.ts";

/** A file that is written once and never changed. */
export interface Blob {
  name: string;
  size: number;
}

/**
 * The files that hold the objects' bytes. A blob is marked as loose while it enters or leaves the index.
 * That is how what a crash left is told from what the index has forgotten, which must not be deleted.
 */
export class Blobs {
  readonly folder: string;
  readonly unclaimed: string;
  readonly #marks: string;

  constructor(bucketFolder: string) {
    this.folder = join(bucketFolder, "blobs");
    this.unclaimed = join(bucketFolder, "unclaimed");
    this.#marks = join(bucketFolder, "loose");
  }

  /** Whether there is any that an index must know. */
  hasSettled(): boolean {
    return !namesIn(this.folder).isSubsetOf(namesIn(this.#marks));
  }

  hasAny(): boolean {
    return namesIn(this.folder).size > 0;
  }

  path({ name }: Pick<Blob, "name">): string {
    return join(this.folder, name);
  }

  isWhole(blob: Blob): boolean {
    return statSync(this.path(blob), { throwIfNoEntry: false })?.size === blob.size;
  }

  /** Changes whenever one of the files is written to. */
  stamp(blobs: Blob[]): string {
    return blobs.map((blob) => `${blob.name} ${statSync(this.path(blob)).ctimeMs}`).join();
  }

  /** As S3 makes it: the MD5 of the bytes or, for an upload in parts, of their MD5s. */
  hasEtag(blobs: Blob[], etag: string): boolean {
    const digests = Buffer.concat(blobs.map((blob) => md5Of(this.path(blob))));
    if (!etag.includes("-")) return etag === `"${digests.toString("hex")}"`;
    return etag === `"${createHash("md5").update(digests).digest("hex")}-${blobs.length}"`;
  }

  /** The new blob is loose. */
  write(bytes: Buffer): Blob {
    const blob = { name: randomUUID(), size: bytes.length };
    this.loosen([blob]);
    try {
      writeFileSync(this.path(blob), bytes, { flush: true });
    } catch (error) {
      this.remove(blob);
      throw error;
    }
    return blob;
  }

  loosen(blobs: Blob[]): void {
    try {
      for (const { name } of blobs) writeFileSync(join(this.#marks, name), "");
    } catch {
      // A full disk must not stop a deletion. Without its mark, a leftover is only kept too long.
    }
  }

  settle({ name }: Pick<Blob, "name">): void {
    rmSync(join(this.#marks, name), { force: true });
  }

  remove(blob: Pick<Blob, "name">): void {
    rmSync(this.path(blob), { force: true });
    this.settle(blob);
  }

  /** Deletes the loose blobs that are not `used`, and sets aside any other. Returns how many it set aside. */
  tidy(used: Set<string>): number {
    for (const folder of [this.folder, this.#marks]) mkdirSync(folder, { recursive: true });
    for (const name of namesIn(this.#marks)) used.has(name) ? this.settle({ name }) : this.remove({ name });
    // The right index was put back.
    for (const name of namesIn(this.unclaimed).intersection(used)) {
      renameSync(join(this.unclaimed, name), this.path({ name }));
    }
    const unknown = namesIn(this.folder).difference(used);
    if (unknown.size > 0) mkdirSync(this.unclaimed, { recursive: true });
    for (const name of unknown) renameSync(this.path({ name }), join(this.unclaimed, name));
    return unknown.size;
  }
}

function md5Of(path: string): Buffer {
  const [hash, piece, file] = [createHash("md5"), Buffer.allocUnsafe(MIB), openSync(path, "r")];
  try {
    for (let size = readSync(file, piece); size > 0; size = readSync(file, piece))
      hash.update(piece.subarray(0, size));
    return hash.digest();
  } finally {
    closeSync(file);
  }
}

/** Without what a file manager leaves. */
function namesIn(folder: string): Set<string> {
  return new Set(existsSync(folder) ? readdirSync(folder).filter((name) => !name.startsWith(".")) : []);
}
