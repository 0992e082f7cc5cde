import { mkdtemp, rename, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { withCleanUp } from "./interrupt.ts";

/** Lends `work` an empty folder. */
export async function withScratch<Value>(work: (folder: string) => Promise<Value>): Promise<Value> {
  const folder = await mkdtemp(join(tmpdir(), "dropoff-"));
  return withCleanUp(
    () => rm(folder, { recursive: true, force: true }),
    () => work(folder),
  );
}

/** Has `write` make the file under another name, so that `path` never holds a part of it. */
export async function writeWhole<Value>(
  path: string,
  write: (draft: string) => Promise<Value>,
): Promise<Value> {
  const draft = `${path}.part`;
  try {
    const result = await write(draft);
    await rename(draft, path);
    return result;
  } finally {
    await rm(draft, { force: true });
  }
}
