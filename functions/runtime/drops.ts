import type { HeaderNames } from "../formats/headers.ts";

/** A kind of file that users drop. */
export interface Drop {
  name: string;
  folder: string;
  /** The accepted names, as shown to someone who used another. */
  accepts: string;
  matches(key: string): boolean;
  /** By which `dropoff run` knows a CSV file whose name does not tell. */
  columns?: HeaderNames[];
  /** The key that stands for all files that replace each other. By default a file replaces only itself. */
  slot?(key: string): string;
  /** The name of the file, or of the folder, that its outputs have under `cleaned/` and `rejected/`. */
  outputName?(key: string): string;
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

/** False for outputs, and for the empty "folders" that S3 consoles create. */
export function isDropped(key: string): boolean {
  return allDrops().some(({ folder }) => key.startsWith(folder)) && !key.endsWith("/");
}

export function dropOf(key: string): Drop | undefined {
  return allDrops().find((drop) => key.startsWith(drop.folder) && drop.matches(key));
}

/** A month as CSV and the same month as Parquet share a slot, and so share one receipt. */
export function slotOf(key: string): string {
  return dropOf(key)?.slot?.(key) ?? key;
}

export function acceptedNames(folder = ""): string {
  return allDrops()
    .flatMap((drop) => (drop.folder.startsWith(folder) ? drop.accepts : []))
    .join(", ");
}
