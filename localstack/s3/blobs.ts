import { createHash, randomUUID } from "node:crypto";
import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  opendirSync,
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
    if (!existsSync(this.folder)) return false;
    using entries = opendirSync(this.folder);
    for (let entry = entries.readSync(); entry; entry = entries.readSync())
      if (isOurs(entry.name)) return true;
    return false;
  }

  /** Changes whenever a blob comes or goes. Undefined if any is loose. */
  folderStamp(): string | undefined {
    const folder = statSync(this.folder, { bigint: true, throwIfNoEntry: false });
    const isSettled = existsSync(this.#marks) && namesIn(this.#marks).size === 0;
    return folder && isSettled ? `${folder.ino} ${folder.ctimeNs}` : undefined;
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
  write(pieces: Iterable<Buffer>): Blob {
    const blob = { name: randomUUID(), size: 0 };
    this.loosen([blob]);
    try {
      blob.size = writePieces(this.path(blob), pieces);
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

/** The bytes of a file from `start` up to `end`, or up to its own end. */
export function* readPieces(path: string, start = 0, end = Number.POSITIVE_INFINITY): Generator<Buffer> {
  const file = openSync(path, "r");
  try {
    for (let position = start; position < end; ) {
      const piece = Buffer.allocUnsafe(Math.min(MIB, end - position));
      const size = readSync(file, piece, { position });
      if (size === 0) return;
      position += size;
      yield piece.subarray(0, size);
    }
  } finally {
    closeSync(file);
  }
}

/** Returns their size, once they are on the disk. */
function writePieces(path: string, pieces: Iterable<Buffer>): number {
  const file = openSync(path, "w");
  try {
    let size = 0;
    for (const piece of pieces) {
      writeFileSync(file, piece);
      size += piece.length;
    }
    fsyncSync(file);
    return size;
  } finally {
    closeSync(file);
  }
}

function md5Of(path: string): Buffer {
  const hash = createHash("md5");
  for (const piece of readPieces(path)) hash.update(piece);
  return hash.digest();
}

/** False for what a file manager leaves. */
function isOurs(name: string): boolean {
  return !name.startsWith(".");
}

function namesIn(folder: string): Set<string> {
  return new Set(existsSync(folder) ? readdirSync(folder).filter(isOurs) : []);
}
