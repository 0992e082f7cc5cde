/** Where a dataset's files and outputs lie. */
import { CLEANED, REJECTED } from "../../bucket/keys.ts";
import { BadFile } from "../../errors.ts";
import { isHidden, isPart, SUCCESS } from "../../formats/parts.ts";
import { parquetName } from "../../runtime/output-name.ts";

export const DATA = "data/";

/** With what we add to it for other tables, it still fits PostgreSQL. */
export const DATASET_NAME = /^[a-z][a-z0-9_]{0,47}$/;
export const NAME_RULE =
  "a name of at most 48 lower-case letters, digits and underscores, that starts with a letter";

/** Undefined for a key that lies in no dataset's folder. */
export function parseDatasetKey(key: string): string | undefined {
  return /^data\/([^/]+)\/./s.exec(key)?.[1];
}

export function datasetOf(key: string): string {
  const name = parseDatasetKey(key);
  if (!name) throw new BadFile(`${key} lies in no dataset's folder.`);
  return name;
}

export function folderOf(dataset: string): string {
  return `${DATA}${dataset}/`;
}

/** Ends the name of a folder whose parts count as one file. Any other folder's are files of their own. */
export const PARTS = ".parts/";

/** The key of such a folder, if `key` is that, one of its parts or its mark. */
export function partsFolderOf(key: string): string | undefined {
  const folder = key.slice(0, key.lastIndexOf("/") + 1);
  const name = key.slice(folder.length);
  return parseDatasetKey(folder) && folder.endsWith(PARTS) && (isPart(name) || [SUCCESS, ""].includes(name))
    ? folder
    : undefined;
}

/** Also what lies in a hidden folder, such as Spark's `_temporary`. */
export function isHiddenKey(key: string): boolean {
  return (partsFolderOf(key) ?? key).split("/").some(isHidden);
}

/** `data/orders/january.csv` gives `data/orders/january`. */
export function outputName(key: string): string {
  const name = parquetName(key.slice(DATA.length), ".csv");
  return folderOf(datasetOf(key)) + name.replace(/\.parquet$/, "");
}

export function cleanedKey(key: string): string {
  return `${CLEANED}${outputName(key)}.parquet`;
}

export function rejectedKey(key: string, step: string): string {
  return `${REJECTED}${outputName(key)}/${step}.parquet`;
}
