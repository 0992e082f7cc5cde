/** These are small enough to be read again by their step's own reader, and the result compared. */

import { readFile } from "node:fs/promises";
import { isDeepStrictEqual } from "node:util";
import { readObject } from "../../functions/bucket/objects.ts";
import { type Duck, withDuck } from "../../functions/duckdb/session.ts";
import { fileSink, KEPT_COLUMNS, outputFiles } from "../../functions/incidents/outputs.ts";
import { readIncidents } from "../../functions/incidents/read.ts";
import type { Counts, Task } from "../../functions/receipts/receipt.ts";
import { settings } from "../../functions/settings/index.ts";
import { outputKeys, outputPaths } from "../../functions/steps/outputs.ts";
import { withDatabase } from "../../functions/warehouse/connect.ts";
import { ARCHIVE_COLUMNS } from "../../functions/weather/archive.ts";
import { writeOutputs } from "../../functions/weather/outputs.ts";
import { unzipShapefile } from "../../functions/zones/archive.ts";
import { buildIndex } from "../../functions/zones/build.ts";
import { ZONE_INDEX_KEY } from "../../functions/zones/keys.ts";
import { readLookup } from "../../functions/zones/lookup.ts";
import { readOutlines } from "../../functions/zones/shapefile.ts";
import { decodeIndex, encodeIndex } from "../../functions/zones/store.ts";
import { readParquet } from "../lake/files.ts";
import { type Audit, checkRejected, checksum, compare, fetchOutput, measure } from "./audit.ts";

/** The first 32 bits of each row's MD5, summed. Both engines have MD5. */
const INCIDENT_TEXT =
  "md5(concat_ws('|', id, title, description, service, date, time::time, fingerprint::uuid, source_row))";

export async function verifyIncidents(audit: Audit): Promise<void> {
  const { key, file, scratch, steps } = audit;
  if (!file || !steps.incidents) return;
  const files = outputFiles(scratch);
  const counts = await readIncidents(file, settings().DROPOFF_DATE_ORDER, () => fileSink(key, files));
  const remade = { counts, path: files.cleaned, columns: Object.keys(KEPT_COLUMNS) };
  const task = steps.incidents;
  await withDuck(scratch, async (duck) => {
    await checkParquetOutputs(audit, duck, task, remade);
    const wanted = await measure(
      duck,
      [`sum(('0x' || left(${INCIDENT_TEXT}, 8))::BIGINT) AS checksum`],
      readParquet([files.cleaned]),
    );
    const { rows } = await withDatabase((database) =>
      database.query(
        `SELECT count(*) AS rows, sum(('x' || left(${INCIDENT_TEXT}, 8))::bit(32)::bigint) AS checksum
         FROM incident_rows WHERE source_key = $1`,
        [key],
      ),
    );
    compare(audit, "incident_rows", rows[0], "the source", wanted);
  });
}

export async function verifyWeather(audit: Audit): Promise<void> {
  const { key, file, scratch, steps } = audit;
  if (!file || !steps.weather) return;
  const files = outputPaths(scratch);
  const counts = await writeOutputs({ key, file }, files);
  // That one is the time of processing.
  const columns = Object.keys(ARCHIVE_COLUMNS).filter((name) => name !== "event_time");
  const task = steps.weather;
  await withDuck(scratch, (duck) =>
    checkParquetOutputs(audit, duck, task, { counts, path: files.cleaned, columns }),
  );
}

async function checkParquetOutputs(
  audit: Audit,
  duck: Duck,
  task: Task,
  remade: { counts: Counts; path: string; columns: string[] },
): Promise<void> {
  const keys = outputKeys(audit.key);
  const { source_rows, kept, rejected } = remade.counts;
  compare(audit, "the receipt", { ...task }, "the source", { source_rows, kept, rejected });
  await checkRejected(audit, duck, keys.rejected, task);
  const aggregates = [checksum(remade.columns)];
  const stored = await fetchOutput(audit, keys.cleaned);
  const found = stored ? await measure(duck, aggregates, stored) : { rows: "none" };
  compare(
    audit,
    keys.cleaned,
    found,
    "the source",
    await measure(duck, aggregates, readParquet([remade.path])),
  );
}

export async function verifyLookup({ file, differences }: Audit): Promise<void> {
  if (!file) return;
  const { zones } = await readLookup(file);
  const { rows } = await withDatabase((database) =>
    database.query(
      "SELECT * FROM json_populate_recordset(NULL::dim_location, $1) EXCEPT SELECT * FROM dim_location ORDER BY 1",
      [JSON.stringify(zones)],
    ),
  );
  if (rows[0])
    differences.push(`dim_location differs in ${rows.length} zones, the first ${rows[0].location_id}.`);
}

export async function verifyShapes({ file, differences }: Audit): Promise<void> {
  if (!file) return;
  const wanted = encodeIndex(buildIndex(readOutlines(await unzipShapefile(await readFile(file)))));
  const stored = await readObject(ZONE_INDEX_KEY);
  if (stored && isDeepStrictEqual(decodeIndex(stored.body), decodeIndex(wanted))) return;
  differences.push(`${ZONE_INDEX_KEY} is missing, or was made of other shapes.`);
}
