/** Which month a key in `raw/` belongs to. */
import { tableStem } from "../../../formats/names.ts";
import { isHidden, isPart } from "../../../formats/parts.ts";
import type { Dataset } from "./dataset.ts";
import { datasets } from "./index.ts";
import { datasetInName, monthInName } from "./names.ts";

export const RAW = "raw/";

const TLC_NAME = /^([a-z]+)_tripdata_([12]\d{3}-(?:0[1-9]|1[0-2]))$/;
/** What the command names a file after it has looked inside: a month's name, then the file's own. */
const GIVEN_NAME = /^([^.]+)\.(?:from\.(.+)|split\.(.+)\.parquet)$/s;

/** What a key in `raw/` says. */
export interface MonthFile {
  dataset: Dataset;
  month: string;
  /** The key of the folder of parts that it is, or lies in. */
  folder?: string;
  /** What its owner calls it, unless that is TLC's own name. */
  origin?: string;
  /** Who named it after the month. */
  namedBy: "owner" | "from" | "split";
}

export function parseMonthFile(key: string): MonthFile | undefined {
  if (!key.startsWith(RAW)) return undefined;
  const names = key.slice(RAW.length).split("/");
  for (const [depth, name] of names.entries()) {
    const [next, ...deeper] = names.slice(depth + 1);
    if (isHidden(name)) return undefined;
    const isFolder = next !== undefined;
    if (isFolder && !isHidden(next) && !(deeper.length === 0 && (next === "" || isPart(next)))) continue;
    const path = names.slice(0, depth + 1).join("/");
    const file = readName(name, path, isFolder);
    if (file) return isFolder ? { ...file, folder: `${RAW}${path}/` } : file;
  }
  return undefined;
}

function readName(name: string, path: string, isFolder: boolean): MonthFile | undefined {
  const [, start = "", from, split] = GIVEN_NAME.exec(name) ?? [];
  const given = readTlcName(start);
  if (given) return { ...given, origin: from ?? split, namedBy: from ? "from" : "split" };
  const stem = tableStem(name) ?? (isFolder ? name : "");
  const own = path === name && readTlcName(stem.toLowerCase());
  if (own) return { ...own, namedBy: "owner" };
  const [dataset, month] = [datasetInName(stem), monthInName(stem)];
  return dataset && month ? { dataset, month, origin: path, namedBy: "owner" } : undefined;
}

function readTlcName(stem: string): Pick<MonthFile, "dataset" | "month"> | undefined {
  const [, name, month] = TLC_NAME.exec(stem) ?? [];
  const dataset = datasets.find((candidate) => candidate.name === name);
  return dataset && month ? { dataset, month } : undefined;
}

/** Whether the command went by the pickups, and not by the name that the file came with. */
export function isPlacedByPickups({ namedBy, origin = "", month }: MonthFile): boolean {
  return namedBy !== "owner" && monthInName(origin) !== month;
}
