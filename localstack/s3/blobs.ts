import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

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

/** Without what a file manager leaves. */
function namesIn(folder: string): Set<string> {
  return new Set(existsSync(folder) ? readdirSync(folder).filter((name) => !name.startsWith(".")) : []);
}
