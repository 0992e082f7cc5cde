import { existsSync, statfsSync } from "node:fs";
import { describeError } from "../../functions/errors.ts";
import { findHome } from "../../localstack/home.ts";
import { isLocked } from "../../localstack/lock.ts";
import { note, printable, show } from "../output.ts";
import { table } from "../table.ts";
import { isHome } from "./contents.ts";
import { homeFolder, otherHomes, parentHomes } from "./place.ts";
import { bucketFolders, type Space, sizeText, spaceOf } from "./space.ts";

interface Report {
  path: string;
  exists: boolean;
  running: boolean;
  /** Why other commands cannot open it. */
  error: string | null;
  parent_home: string | null;
  bytes: Space;
  bucket_folders: Record<string, number> | null;
  free_bytes: number | null;
}

export async function showHome(json: boolean | undefined): Promise<void> {
  const path = homeFolder();
  const exists = isHome(path);
  const disk = existsSync(path) ? statfsSync(path) : undefined;
  const report: Report = {
    path,
    exists,
    running: exists && isLocked(path),
    error: exists ? faultOf(path) : null,
    parent_home: parentHomes()[0] ?? null,
    bytes: spaceOf(path),
    bucket_folders: exists ? ((await bucketFolders(path)) ?? null) : {},
    free_bytes: disk ? disk.bavail * disk.bsize : null,
  };
  show(json, report, () => describe(report));
  if (report.error) note(printable(`Warning: ${report.error}`));
  if (!report.bucket_folders)
    note("Warning: The bucket's index could not be read, so its folders are left out.");
}

function faultOf(path: string): string | null {
  try {
    findHome(path);
    return null;
  } catch (error) {
    return describeError(error);
  }
}

function describe({ path, exists, running, bytes, bucket_folders, free_bytes }: Report): string {
  const place = exists
    ? [`Home: ${path}`, `Its stack is ${running ? "running" : "not running"}.`]
    : [`There is no home at ${path} yet. The first command that needs one makes it.`];
  const lines = [...place, ...otherHomes()].map(printable);
  if (!exists && bytes.total === 0) return lines.join("\n");
  const { bucket, ...others } = bytes;
  const folders = Object.entries(bucket_folders ?? {}).map(([name, size]) => [`  ${name}`, size] as const);
  const rows = [["bucket", bucket] as const, ...folders, ...Object.entries(others)];
  const sizes = rows.map(([name, size]) => [name, sizeText(size).padStart(10)]);
  return [...lines, table(["Part", "Size"], sizes), `Its disk has ${sizeText(free_bytes ?? 0)} free.`].join(
    "\n",
  );
}
