import { stat } from "node:fs/promises";
import pMap from "p-map";
import { uploadFile } from "../../functions/bucket/transfer.ts";
import { UsageError } from "../../functions/errors.ts";
import { observe } from "../../functions/runtime/observe.ts";
import { route } from "../../functions/runtime/route.ts";
import { dropKey } from "../drop-folder.ts";
import type { Stack } from "../stack.ts";
import { transferProgress } from "./progress.ts";

/** Uploads local files, and returns their keys. By then each has a receipt for this version. */
export async function dropFiles(paths: string[], stack: Stack): Promise<string[]> {
  const pathByKey = new Map<string, string>();
  for (const path of new Set(paths)) {
    const key = await dropKey(path);
    const other = pathByKey.get(key);
    if (other) throw new UsageError(`${other} and ${path} would replace each other as ${key}. Rename one.`);
    pathByKey.set(key, path);
  }
  const drop = async ([key, path]: [string, string]): Promise<string> => {
    const progress = transferProgress(key, (await stat(path)).size);
    await uploadFile(key, path, progress.update).finally(progress.stop);
    const { source, deleted } = await (stack.notifies ? observe(key) : route(key));
    if (!source || deleted) {
      throw new Error(
        `${path} was uploaded, but the bucket does not list it as ${key}. Give it a plainer name.`,
      );
    }
    return key;
  };
  // One at a time, so that of a month's CSV and Parquet the one named last is the newer.
  return pMap(pathByKey, drop, { concurrency: 1 });
}
