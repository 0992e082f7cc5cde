import { readFile } from "node:fs/promises";
import { isDeepStrictEqual } from "node:util";
import { readPossiblyDamaged } from "../../../bucket/objects.ts";
import { type Audit, compare, type Figures } from "../../../runtime/audit.ts";
import { withDatabase } from "../../../warehouse/connect.ts";
import { unzipShapefile } from "./archive.ts";
import { buildIndex } from "./build.ts";
import { ZONE_INDEX_KEY } from "./keys.ts";
import { IS_NAMED, readLookup } from "./lookup.ts";
import { readOutlines } from "./shapefile.ts";
import { decodeIndex, encodeIndex } from "./store.ts";

/** The owner may have added others. */
const COLUMNS = "location_id, borough, zone, service_zone";

export async function recountLookup(audit: Audit): Promise<void> {
  const { file, steps, differences } = audit;
  const query = (text: string, ...values: string[]): Promise<Figures[]> =>
    withDatabase(async (database) => (await database.query(text, values)).rows);
  if (!file) {
    const [named = {}] = await query(`SELECT count(*) AS rows FROM dim_location WHERE ${IS_NAMED}`);
    return compare(audit, "dim_location", named, "the receipt", { rows: steps.zones?.kept });
  }
  const rows = await query(
    `SELECT ${COLUMNS} FROM json_populate_recordset(NULL::dim_location, $1) EXCEPT SELECT ${COLUMNS} FROM dim_location ORDER BY 1`,
    JSON.stringify((await readLookup(file)).zones),
  );
  if (rows[0])
    differences.push(`dim_location differs in ${rows.length} zones, the first ${rows[0].location_id}.`);
}

export async function recountShapes({ file, differences }: Audit): Promise<void> {
  const stored = await readPossiblyDamaged(ZONE_INDEX_KEY);
  if (!stored) return void differences.push(`${ZONE_INDEX_KEY} is missing.`);
  // Its gzip has a checksum, so reading it is a check in itself.
  const index = decodeIndex(stored.body);
  if (!file) return;
  const wanted = encodeIndex(buildIndex(readOutlines(await unzipShapefile(await readFile(file)))));
  if (!isDeepStrictEqual(index, decodeIndex(wanted)))
    differences.push(`${ZONE_INDEX_KEY} was made of other shapes.`);
}
