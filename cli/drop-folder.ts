import { basename } from "node:path";
import { BadFile } from "../functions/errors.ts";
import { openCsv } from "../functions/formats/csv/file.ts";
import { countColumns } from "../functions/formats/headers.ts";
import { INCIDENTS } from "../functions/pipelines/incidents/keys.ts";
import { RAW } from "../functions/pipelines/taxi/datasets/keys.ts";
import { REFERENCE } from "../functions/pipelines/taxi/zones/keys.ts";
import { allDrops, dropOf } from "../functions/runtime/drops.ts";

/** One name could be chance. */
const FEWEST_COLUMNS = 2;

/**
 * The key under which a local file is dropped. A file that no pipeline takes still gets one, so that
 * its receipt tells why: which names are accepted, or which columns it lacks.
 */
export async function dropKey(path: string): Promise<string> {
  // macOS may spell a name's accents apart, and the same name must replace the same file.
  const name = basename(path).normalize("NFC");
  const others = allDrops().flatMap(({ folder, columns }) => (columns ? [] : folder + name));
  const byName = [RAW + name.toLowerCase(), REFERENCE + name.toLowerCase(), ...others].find(dropOf);
  if (byName) return byName;
  if (/^taxi.?_?zone/i.test(name)) return REFERENCE + name;
  if (!dropOf(INCIDENTS + name) || /tripdata/i.test(name)) return RAW + name;
  return (await folderByHeader(path)) + name;
}

/** The folder of those files whose columns one of the first rows names best. */
async function folderByHeader(path: string): Promise<string> {
  try {
    const { head } = await openCsv(path);
    const scores = allDrops().flatMap(({ folder, columns = [] }) =>
      head.map(({ fields }) => ({ folder, found: countColumns(fields, columns) })),
    );
    const best = scores.reduce((a, b) => (b.found > a.found ? b : a));
    return best.found >= FEWEST_COLUMNS ? best.folder : INCIDENTS;
  } catch (error) {
    // The step will meet the same fault, and put it in the receipt.
    if (error instanceof BadFile) return INCIDENTS;
    throw error;
  }
}
