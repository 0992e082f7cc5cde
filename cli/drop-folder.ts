import { basename } from "node:path";
import { BadFile } from "../functions/errors.ts";
import { openCsv } from "../functions/formats/csv/file.ts";
import { normaliseName } from "../functions/formats/headers.ts";
import { INCIDENTS } from "../functions/pipelines/incidents/keys.ts";
import { RAW } from "../functions/pipelines/taxi/datasets/months.ts";
import { REFERENCE } from "../functions/pipelines/taxi/zones/keys.ts";
import { WEATHER } from "../functions/pipelines/weather/keys.ts";
import { dropOf } from "../functions/runtime/drops.ts";

/** Every layout of trips has this column, and nothing else does. */
const TRIPS_COLUMN = "tripdistance";

/**
 * The key under which a local file is dropped. A file that no pipeline takes still gets one, so that
 * its receipt tells why: which names are accepted, or which columns it lacks.
 */
export async function dropKey(path: string): Promise<string> {
  // macOS may spell a name's accents apart, and the same name must replace the same file.
  const name = basename(path).normalize("NFC");
  const byName = [RAW + name.toLowerCase(), REFERENCE + name.toLowerCase(), WEATHER + name].find(dropOf);
  if (byName) return byName;
  if (/^taxi.?_?zone/i.test(name)) return REFERENCE + name;
  if (!dropOf(INCIDENTS + name) || /tripdata/i.test(name)) return RAW + name;
  return (await folderByHeader(path)) + name;
}

async function folderByHeader(path: string): Promise<string> {
  try {
    const { head } = await openCsv(path);
    const names = new Set(head.flatMap(({ fields }) => fields.map(normaliseName)));
    if (names.has(TRIPS_COLUMN)) return RAW;
    return names.has("locationid") && names.has("borough") ? REFERENCE : INCIDENTS;
  } catch (error) {
    // The step will meet the same fault, and put it in the receipt.
    if (error instanceof BadFile) return INCIDENTS;
    throw error;
  }
}
