import { readFile } from "node:fs/promises";
import { ZONE_LOOKUP_KEY, ZONE_SHAPES_KEY } from "../bucket/keys.ts";
import { checkParquet } from "../parquet/footer.ts";
import { BadFile } from "../steps/errors.ts";
import { unzipShapefile } from "../zones/archive.ts";
import { readLookup } from "../zones/lookup.ts";

/** Every edition of TLC's lookup runs to this zone. */
const LAST_ZONE = 265;

/** Throws `BadFile` if what was downloaded for `key` is cut off, or is an error page. */
export async function checkDownload(key: string, file: string, hasLength: boolean): Promise<void> {
  if (key === ZONE_LOOKUP_KEY) await checkLookup(file, hasLength);
  else if (key === ZONE_SHAPES_KEY) await unzipShapefile(await readFile(file));
  else await checkParquet(file);
}

/** Unlike the others, a CSV file has no end mark. */
async function checkLookup(file: string, hasLength: boolean): Promise<void> {
  const { zones } = await readLookup(file);
  if (hasLength) return;
  if (zones.length >= LAST_ZONE && /["\r\n]$/.test(await readFile(file, "latin1"))) return;
  throw new BadFile(
    `The file seems cut off: it came with no length, and ends in zone ${zones.at(-1)?.location_id}.`,
  );
}
