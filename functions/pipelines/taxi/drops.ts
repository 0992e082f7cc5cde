import { tableStem } from "../../formats/names.ts";
import type { Drop } from "../../runtime/drops.ts";
import { MIB } from "../../units.ts";
import { isTripHeader } from "./dataset-choice.ts";
import { headerNames } from "./datasets/dataset.ts";
import { datasets } from "./datasets/index.ts";
import { isPlacedByPickups, parseMonthFile, RAW } from "./datasets/keys.ts";
import { monthKey, monthName, monthOf, parseMonthKey } from "./datasets/months.ts";
import { yellow } from "./datasets/yellow.ts";
import { rulesInForce } from "./rules.ts";
import { REFERENCE, ZONE_LOOKUP_KEY, ZONE_SHAPES_KEY } from "./zones/keys.ts";
import { LOOKUP_COLUMNS, MOST_LOOKUP_BYTES } from "./zones/lookup-format.ts";

const datasetNames = datasets.map((dataset) => dataset.name).join(",");

export const month: Drop = {
  name: "month",
  folder: RAW,
  accepts: `${RAW}{${datasetNames}}_tripdata_YYYY-MM.{parquet,csv,xlsx,json,…}, or others that give one type and month`,
  matches: (key) => parseMonthKey(key) !== undefined,
  isHeader: (names) => datasets.some((dataset) => isTripHeader(dataset, names)),
  columns: yellow.columns.map(headerNames),
  slot: (key) => monthKey(monthOf(key)),
  originOf: (key) => parseMonthFile(key)?.origin,
  describe: describeMonth,
  folderOf: (key) => parseMonthFile(key)?.folder,
  outputName: (key) => monthName(monthOf(key)),
  declarationOf: (key, config) => ({ reject: rulesInForce(monthOf(key).dataset, config) }),
  // People delete raw months to save space, and would not expect to lose the warehouse with them.
  onDelete: "keep",
  maxBytes: 4096 * MIB,
};

export const zoneLookup: Drop = {
  name: "zoneLookup",
  folder: REFERENCE,
  accepts: ZONE_LOOKUP_KEY,
  ...alsoNamed(ZONE_LOOKUP_KEY, /^taxi.?_?zone.?lookup[^/]*$/is, "the zone lookup"),
  columns: LOOKUP_COLUMNS,
  onDelete: "keep",
  maxBytes: MOST_LOOKUP_BYTES,
};

export const zoneShapes: Drop = {
  name: "zoneShapes",
  folder: REFERENCE,
  accepts: ZONE_SHAPES_KEY,
  ...alsoNamed(ZONE_SHAPES_KEY, /^taxi.?_?zones[^/]*\.zip$/is, "the zone shapes"),
  onDelete: "keep",
  maxBytes: 64 * MIB,
};

function describeMonth(key: string): string | undefined {
  const file = parseMonthFile(key);
  if (!file?.origin) return undefined;
  const { dataset, month, origin, namedBy } = file;
  const trips = `${dataset.name} trips of ${month}`;
  if (namedBy === "split") return `These are the ${trips} in ${origin}, which was split by its pickups.`;
  if (namedBy === "owner") return `${origin} was taken as ${trips}, by its name.`;
  const monthBy = isPlacedByPickups(file) ? "pickups" : "name";
  return `${origin} was taken as ${trips}: the type by its columns, and the month by its ${monthBy}.`;
}

/** For a reference file, of which there is one, whatever it is called. */
function alsoNamed(
  slot: string,
  names: RegExp,
  what: string,
): Pick<Drop, "matches" | "slot" | "originOf" | "describe"> {
  const originOf = (key: string): string | undefined => {
    // TLC used to have a plus in the lookup's name.
    const isOwn = key.toLowerCase().replace("taxi+_", "taxi_") === slot;
    return isOwn ? undefined : key.slice(REFERENCE.length).replace(/^[^.]+\.from\./, "");
  };
  return {
    matches: (key) => names.test(key.slice(REFERENCE.length)) && !!(tableStem(key) || key.includes(".from.")),
    slot: () => slot,
    originOf,
    describe: (key) => originOf(key) && `${originOf(key)} was taken as ${what}.`,
  };
}
