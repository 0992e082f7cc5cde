import type { HeaderNames } from "../formats/headers.ts";
import type { CheckedConfig } from "./config.ts";

/** A kind of file that users drop. */
export interface Drop {
  name: string;
  folder: string;
  /** The accepted names, as shown to someone who used another. */
  accepts: string;
  matches(key: string): boolean;
  /** For objects in its folder that are no drops at all, and get no receipt. */
  passesOver?(key: string): boolean;
  /** By which `dropoff run` knows a file, whatever its name. */
  columns?: HeaderNames[];
  /** If a file need not have all of them. Without `columns`, it only confirms a name that matches. */
  isHeader?(names: string[]): boolean;
  /** The key that stands for all files that replace each other. By default a file replaces only itself. */
  slot?(key: string): string;
  /**
   * For a file that is not under its slot's own name: what its owner calls it. Unless the user says so, such a file
   * replaces only those of the same origin.
   */
  originOf?(key: string): string | undefined;
  /** For the receipt of such a file: what it was taken for, and why. */
  describe?(key: string): string | undefined;
  /** If `key` lies in a folder of parts that counts as one file: the folder's key, which ends in a slash. */
  folderOf?(key: string): string | undefined;
  /** The name of the file, or of the folder, that its outputs have under `cleaned/` and `rejected/`. */
  outputName?(key: string): string;
  /** The name of the user's dataset that the file belongs to. */
  datasetOf?(key: string): string | undefined;
  /** What its steps record as their `declaration`, if they run under `config`. */
  declarationOf?(key: string, config: CheckedConfig): object | undefined;
  /** The task `profile` reads each file before its steps do. */
  isProfiled?: true;
  /** What becomes of the outputs when the file is deleted. */
  onDelete: "keep" | "remove";
  maxBytes: number;
}

let registered: Drop[] | undefined;

export function registerDrops(drops: Drop[]): void {
  registered = drops;
}

export function allDrops(): Drop[] {
  if (!registered) throw new Error("The runtime was handed no pipelines. Import pipelines/index.ts.");
  return registered;
}

/** No output is written under these, so no function can trigger itself. */
export function dropFolders(): string[] {
  return [...new Set(allDrops().map((drop) => drop.folder))];
}

/** False for outputs, and for the empty "folders" that S3 consoles and Hadoop create. */
export function isDropped(key: string): boolean {
  const isIn = ({ folder, passesOver }: Drop): boolean => key.startsWith(folder) && !passesOver?.(key);
  return allDrops().some(isIn) && !/(\/|_\$folder\$)$/.test(key);
}

/** An empty object with this after a file's key lets that file replace all that came before the object. */
export const MAY_REPLACE = ".may-replace";

function findDrop(key: string): Drop | undefined {
  return allDrops().find((drop) => key.startsWith(drop.folder) && drop.matches(key));
}

/** The key of the file, of the folder that it is a part of, or of the file that it lets replace others. */
export function wholeOf(key: string): string {
  const marked = key.endsWith(MAY_REPLACE) ? key.slice(0, -MAY_REPLACE.length) : "";
  if (findDrop(marked)?.originOf?.(marked)) return marked;
  return findDrop(key)?.folderOf?.(key) ?? key;
}

export function dropOf(key: string): Drop | undefined {
  return findDrop(key.endsWith(MAY_REPLACE) ? wholeOf(key) : key);
}

/** A month as CSV and the same month as Parquet share a slot, and so share one receipt. */
export function slotOf(key: string): string {
  return dropOf(key)?.slot?.(wholeOf(key)) ?? key;
}

export function originOf(key: string): string | undefined {
  return dropOf(key)?.originOf?.(wholeOf(key));
}

export function acceptedNames(folder = ""): string {
  return allDrops()
    .flatMap((drop) => (drop.folder.startsWith(folder) ? drop.accepts : []))
    .join(", ");
}
