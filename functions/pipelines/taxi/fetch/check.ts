import { readFile } from "node:fs/promises";
import { BadFile } from "../../../errors.ts";
import { refuseLfsPointer } from "../../../formats/bytes.ts";
import { checkParquet } from "../../../formats/parquet/footer.ts";
import { unzipShapefile } from "../zones/archive.ts";
import { ZONE_LOOKUP_KEY, ZONE_SHAPES_KEY } from "../zones/keys.ts";
import { readLookup } from "../zones/lookup.ts";

/** Every edition of TLC's lookup runs to this zone. */
const LAST_ZONE = 265;

interface Known {
  /** The server said how long the file is. */
  hasLength: boolean;
  /** Of the lookup that is loaded. */
  storedZones?: number;
}

/** Throws `BadFile` if what was downloaded for `key` is cut off, or is an error page. */
export async function checkDownload(key: string, file: string, known: Known): Promise<void> {
  await refuseLfsPointer(file);
  if (key === ZONE_LOOKUP_KEY) await checkLookup(file, known);
  else if (key === ZONE_SHAPES_KEY) await unzipShapefile(await readFile(file));
  else await checkParquet(file);
}

/** Unlike the others, a CSV file has no end mark. */
async function checkLookup(file: string, { hasLength, storedZones = 0 }: Known): Promise<void> {
  const { zones } = await readLookup(file);
  // A mirror's own copy may be cut off.
  if (zones.length < Math.min(storedZones, LAST_ZONE)) {
    throw new BadFile(
      `The file seems cut off: it has ${zones.length} zones, and the stored one has ${storedZones}.`,
    );
  }
  if (hasLength) return;
  if (zones.length >= LAST_ZONE && /["\r\n]$/.test(await readFile(file, "latin1"))) return;
  throw new BadFile(
    `The file seems cut off: it came with no length, and ends in zone ${zones.at(-1)?.location_id}.`,
  );
}
