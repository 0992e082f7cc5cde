/** The keys of local files that the user has put into a dataset. Nothing is read. */
import { basename, resolve } from "node:path";
import { UsageError } from "../../functions/errors.ts";
import { isHidden } from "../../functions/formats/parts.ts";
import { folderOf } from "../../functions/pipelines/datasets/keys.ts";
import { type CheckedConfig, declarationIn } from "../../functions/runtime/config.ts";
import { checkParts, isFolder } from "./paths.ts";
import type { Upload } from "./trips.ts";

export function checkDeclared(dataset: string, config: CheckedConfig): void {
  if (declarationIn(config, dataset)) return;
  const names = Object.keys(config.datasets);
  const known = names.length > 0 ? ` These are declared: ${names.join(", ")}.` : "";
  throw new UsageError(`There is no dataset ${dataset}. Declare it in dropoff.config.ts.${known}`);
}

export function placeInto(dataset: string, path: string): Upload[] {
  // macOS may spell a name's accents apart, and the same name must replace the same file.
  const name = basename(resolve(path)).normalize("NFC");
  if (isHidden(name))
    throw new UsageError(`${path} would be passed over, since its name starts with _ or a dot. Rename it.`);
  if (isFolder(path)) checkParts(path);
  return [{ key: folderOf(dataset) + name + (isFolder(path) ? "/" : ""), path }];
}
