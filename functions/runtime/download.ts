import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import pMap from "p-map";
import { downloadFile } from "../bucket/transfer.ts";
import type { Source } from "./receipt.ts";

/** Copies exactly that version of a file, or of a folder's parts, to `path`. Fails with 404 or 412 if it is gone. */
export async function downloadSource(key: string, { etag, parts }: Source, path: string): Promise<void> {
  if (!parts) return downloadFile(key, path, etag);
  await mkdir(path);
  // No download may outlive a failure, and write into a folder that is being cleared.
  await pMap(parts, (part) => downloadFile(key + part.name, join(path, part.name), part.etag), {
    concurrency: 4,
    stopOnError: false,
  }).catch(({ errors }: AggregateError) => Promise.reject(errors[0]));
}
