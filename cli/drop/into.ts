/** The keys of local files that the user has put into a dataset. Nothing is read. */
import { dirname, relative, resolve, sep } from "node:path";
import { UsageError } from "../../functions/errors.ts";
import { isHidden } from "../../functions/formats/parts.ts";
import { folderOf, PARTS } from "../../functions/pipelines/datasets/keys.ts";
import { type CheckedConfig, declarationIn } from "../../functions/runtime/config.ts";
import { checkParts, isFolder, isPartition } from "./paths.ts";
import type { Upload } from "./trips.ts";

export function checkDeclared(dataset: string, config: CheckedConfig): void {
  if (declarationIn(config, dataset)) return;
  const names = Object.keys(config.datasets);
  const known = names.length > 0 ? ` These are declared: ${names.join(", ")}.` : "";
  throw new UsageError(`There is no dataset ${dataset}. Declare it in dropoff.config.ts.${known}`);
}

export function placeInto(dataset: string, path: string): Upload[] {
  let root = resolve(path);
  // `country=FR` names no export, and every export has its own `part-0`.
  while (isPartition(root) || isPartition(dirname(root))) root = dirname(root);
  // macOS may spell a name's accents apart, and the same name must replace the same file.
  const name = relative(dirname(root), resolve(path)).replaceAll(sep, "/").normalize("NFC");
  if (name.split("/").some(isHidden))
    throw new UsageError(`${path} would be passed over, since its name starts with _ or a dot. Rename it.`);
  if (isFolder(path)) checkParts(path, root);
  return [{ key: folderOf(dataset) + name + (isFolder(path) ? PARTS : ""), path }];
}
