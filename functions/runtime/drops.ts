import { INCIDENTS } from "../pipelines/incidents/keys.ts";
import { datasets } from "../pipelines/taxi/datasets/index.ts";
import { monthKey, parseMonthKey, RAW } from "../pipelines/taxi/datasets/months.ts";
import { REFERENCE, ZONE_LOOKUP_KEY, ZONE_SHAPES_KEY } from "../pipelines/taxi/zones/keys.ts";
import { WEATHER } from "../pipelines/weather/keys.ts";
import { MIB } from "../units.ts";

/** A kind of file that users drop. `stacks/` says which steps take it. */
export interface Drop {
  folder: string;
  /** The accepted names, as shown to someone who used another. */
  accepts: string;
  matches(key: string): boolean;
  /** The key that stands for all files that replace each other. By default a file replaces only itself. */
  slot?(key: string): string;
  /** What becomes of the outputs when the file is deleted. */
  onDelete: "keep" | "remove";
  maxBytes: number;
}

const datasetNames = datasets.map((dataset) => dataset.name).join(",");

export const drops = {
  month: {
    folder: RAW,
    accepts: `${RAW}{${datasetNames}}_tripdata_YYYY-MM.{parquet,csv,csv.gz}`,
    matches: (key) => parseMonthKey(key) !== undefined,
    slot: (key) => {
      const month = parseMonthKey(key);
      return month ? monthKey(month) : key;
    },
    // People delete raw months to save space, and would not expect to lose the warehouse with them.
    onDelete: "keep",
    maxBytes: 4096 * MIB,
  },
  zoneLookup: {
    folder: REFERENCE,
    accepts: ZONE_LOOKUP_KEY,
    matches: (key) => key === ZONE_LOOKUP_KEY,
    onDelete: "keep",
    maxBytes: 16 * MIB,
  },
  zoneShapes: {
    folder: REFERENCE,
    accepts: ZONE_SHAPES_KEY,
    matches: (key) => key === ZONE_SHAPES_KEY,
    onDelete: "keep",
    maxBytes: 64 * MIB,
  },
  incidents: {
    folder: INCIDENTS,
    accepts: `${INCIDENTS}*.csv`,
    matches: (key) => /\.csv$/i.test(key),
    onDelete: "remove",
    maxBytes: 1024 * MIB,
  },
  weather: {
    folder: WEATHER,
    accepts: `${WEATHER}*.{json,jsonl}`,
    matches: (key) => /\.jsonl?$/i.test(key),
    onDelete: "remove",
    maxBytes: 512 * MIB,
  },
} satisfies Record<string, Drop>;

export type DropName = keyof typeof drops;

const allDrops = Object.entries(drops) as [DropName, Drop][];

/** No output is written under these, so no function can trigger itself. */
export const dropFolders: string[] = [...new Set(allDrops.map(([, drop]) => drop.folder))];

/** False for outputs, and for the empty "folders" that S3 consoles create. */
export function isDropped(key: string): boolean {
  return dropFolders.some((folder) => key.startsWith(folder)) && !key.endsWith("/");
}

export function dropOf(key: string): (Drop & { name: DropName }) | undefined {
  const found = allDrops.find(([, drop]) => key.startsWith(drop.folder) && drop.matches(key));
  return found && { name: found[0], ...found[1] };
}

/** A month as CSV and the same month as Parquet share a slot, and so share one receipt. */
export function slotOf(key: string): string {
  return dropOf(key)?.slot?.(key) ?? key;
}

export function acceptedNames(folder = ""): string {
  return allDrops.flatMap(([, drop]) => (drop.folder.startsWith(folder) ? drop.accepts : [])).join(", ");
}
