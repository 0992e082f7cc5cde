import { copyFileSync, existsSync, lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { MIB } from "../../functions/units.ts";
import { INDEX_FILE } from "../../localstack/s3/index-file.ts";
import { withScratch } from "../scratch.ts";
import { homesIn, type PartName, partsOf } from "./contents.ts";

export type Space = Record<PartName | "samples" | "total", number>;

const BYTES_BY_FOLDER = `
  SELECT substr(objects.key, 1, instr(objects.key, '/')) AS folder, sum(blob.value ->> 'size') AS bytes
  FROM objects, json_each(object, '$.blobs') AS blob GROUP BY 1 ORDER BY 2 DESC`;

/** The bytes on disk of what is dropoff's. */
export function spaceOf(folder: string): Space {
  const space = { bucket: 0, database: 0, kafka: 0, logs: 0, scratch: 0, samples: 0, total: 0 };
  for (const home of homesIn(folder)) {
    for (const { name, paths } of partsOf(home)) {
      const bytes = paths.reduce((sum, path) => sum + bytesOf(path), 0);
      space[home === folder ? name : "samples"] += bytes;
      space.total += bytes;
    }
  }
  return space;
}

function bytesOf(path: string): number {
  try {
    const stats = lstatSync(path);
    // Kafka's indexes are long and mostly holes.
    if (!stats.isDirectory()) return stats.blocks * 512;
    return readdirSync(path).reduce((sum, name) => sum + bytesOf(join(path, name)), 0);
  } catch (error) {
    // A running stack has just deleted it.
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return 0;
    throw error;
  }
}

/** The bytes of the objects in each top folder, the largest first. Undefined if the index cannot be read. */
export async function bucketFolders(home: string): Promise<Record<string, number> | undefined> {
  const index = join(home, "bucket", INDEX_FILE);
  if (!existsSync(index)) return existsSync(join(home, "bucket/blobs")) ? undefined : {};
  // A copy, because a stack keeps the index locked, and would not start if this command did.
  return withScratch(async (scratch) => {
    const copy = join(scratch, INDEX_FILE);
    for (const end of ["", "-wal"]) if (existsSync(index + end)) copyFileSync(index + end, copy + end);
    const database = new DatabaseSync(copy);
    try {
      const rows = database.prepare(BYTES_BY_FOLDER).all();
      return Object.fromEntries(rows.map(({ folder, bytes }) => [folder || "/", Number(bytes)]));
    } finally {
      database.close();
    }
  }).catch(() => undefined);
}

export function sizeText(bytes: number): string {
  if (bytes >= 1024 * MIB) return `${(bytes / 1024 / MIB).toFixed(1)} GiB`;
  return bytes >= MIB ? `${(bytes / MIB).toFixed(1)} MiB` : `${Math.ceil(bytes / 1024)} KiB`;
}
