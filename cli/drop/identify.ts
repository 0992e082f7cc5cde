/** Tells a local file by what it holds, and gives it its key in the bucket. */
import { mkdtemp } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { BadFile } from "../../functions/errors.ts";
import { refuseLfsPointer } from "../../functions/formats/bytes.ts";
import { countColumns, namesAll } from "../../functions/formats/headers.ts";
import { LIMITS, type Limits } from "../../functions/formats/limits.ts";
import { partsIn } from "../../functions/formats/parts.ts";
import { headerCandidates } from "../../functions/formats/peek.ts";
import { EmptyFile } from "../../functions/formats/source.ts";
import { INCIDENTS } from "../../functions/pipelines/incidents/keys.ts";
import { RAW } from "../../functions/pipelines/taxi/datasets/keys.ts";
import { month, zoneLookup } from "../../functions/pipelines/taxi/drops.ts";
import { YEAR_LIMITS } from "../../functions/pipelines/taxi/limits.ts";
import { REFERENCE, ZONE_LOOKUP_KEY } from "../../functions/pipelines/taxi/zones/keys.ts";
import { WEATHER } from "../../functions/pipelines/weather/keys.ts";
import { allDrops, type Drop, dropOf } from "../../functions/runtime/drops.ts";
import { isFolder } from "./paths.ts";
import { keyAsNamed, type Local, placeTrips, type Upload } from "./trips.ts";

/** One name could be chance. */
const FEWEST_COLUMNS = 2;

interface Match {
  drop: Drop;
  names: string[];
}

/**
 * What to upload for a file or a folder of parts: nothing for a folder that is not trips. A file that no pipeline takes
 * still gets a key, so that its receipt tells why. Throws `BadFile` if the cause is one that no receipt could tell.
 */
export async function identify(path: string, scratch: string): Promise<Upload[]> {
  // macOS may spell a name's accents apart, and the same name must replace the same file.
  const name = basename(resolve(path)).normalize("NFC");
  const local = { path, name, isFolder: isFolder(path), scratch: await mkdtemp(join(scratch, "file-")) };
  const named = keyAsNamed(RAW, local) ?? keyAsNamed(REFERENCE, local) ?? keyAsNamed(WEATHER, local);
  const byName = dropOf(named ?? "");
  // Trips come first, since they may have been joined with zones or weather.
  const drops = [...new Set([month, byName ?? month, ...allDrops().filter(({ columns }) => columns)])];
  let rows: string[][] = [];
  try {
    rows = await topRows(local, drops, byName === month ? LIMITS : YEAR_LIMITS);
  } catch (error) {
    // Where the name leads to a step, that will meet the same fault, and put it in the receipt.
    if (!(error instanceof BadFile && (named || /\.(csv|txt)$/i.test(name)))) throw error;
  }
  const [exact] = rows.flatMap((names) =>
    drops.flatMap((drop) => (isHeaderOf(drop, names) ? { drop, names } : [])),
  );
  // A near miss counts only against a name that says no more than the format.
  const match = exact ?? (byName?.slot ? undefined : nearest(rows));
  if (named && (!match || (match.drop === byName && byName !== month))) return [{ key: named, path }];
  if (match?.drop === month) return placeTrips(local, match.names);
  if (local.isFolder) return [];
  return [{ key: keyFor(name, match?.drop, exact !== undefined), path }];
}

function keyFor(name: string, drop: Drop | undefined, isExact: boolean): string {
  if (drop === zoneLookup)
    return isExact ? ZONE_LOOKUP_KEY.replace(/csv$/, () => `from.${name}`) : REFERENCE + name;
  // Incidents need no header, so they are what any other table may be. Their reader goes by content.
  if (dropOf(INCIDENTS + name) && (drop || !/tripdata|\.parquet$/i.test(name))) return INCIDENTS + name;
  return isExact ? `${INCIDENTS}${name}.csv` : RAW + name;
}

function isHeaderOf({ columns, isHeader }: Drop, names: string[]): boolean {
  return isHeader?.(names) ?? (columns !== undefined && namesAll(names, columns));
}

/** Of a folder, those of its first part that is not empty. */
async function topRows(
  { path, isFolder, scratch }: Local,
  drops: Drop[],
  limits: Limits,
): Promise<string[][]> {
  const files = isFolder ? (await partsIn(path)).map((part) => join(path, part)) : [path];
  for (const file of files) {
    try {
      await refuseLfsPointer(file);
      return await headerCandidates(
        file,
        scratch,
        (names) => drops.some((drop) => isHeaderOf(drop, names)),
        limits,
      );
    } catch (error) {
      if (!(error instanceof EmptyFile)) throw error;
    }
  }
  throw new EmptyFile();
}

/** The kind of file whose columns one of the rows names best. */
function nearest(rows: string[][]): Match | undefined {
  const scores = allDrops().flatMap((drop) =>
    rows.map((names) => ({ drop, names, found: countColumns(names, drop.columns ?? []) })),
  );
  return scores.filter(({ found }) => found >= FEWEST_COLUMNS).sort((a, b) => b.found - a.found)[0];
}
