/** These are small enough to be read again by their step's own reader, and the result compared. */

import { readFile } from "node:fs/promises";
import { isDeepStrictEqual } from "node:util";
import { readPossiblyDamaged } from "../../functions/bucket/objects.ts";
import { readParquet } from "../../functions/duckdb/quote.ts";
import { type Duck, withDuck } from "../../functions/duckdb/session.ts";
import { fileSink, KEPT_COLUMNS, outputFiles } from "../../functions/pipelines/incidents/outputs.ts";
import { readIncidents } from "../../functions/pipelines/incidents/read.ts";
import { incidentSettings } from "../../functions/pipelines/incidents/settings.ts";
import { unzipShapefile } from "../../functions/pipelines/taxi/zones/archive.ts";
import { buildIndex } from "../../functions/pipelines/taxi/zones/build.ts";
import { ZONE_INDEX_KEY } from "../../functions/pipelines/taxi/zones/keys.ts";
import { IS_NAMED, readLookup } from "../../functions/pipelines/taxi/zones/lookup.ts";
import { readOutlines } from "../../functions/pipelines/taxi/zones/shapefile.ts";
import { decodeIndex, encodeIndex } from "../../functions/pipelines/taxi/zones/store.ts";
import { ARCHIVE_COLUMNS } from "../../functions/pipelines/weather/archive.ts";
import { writeOutputs } from "../../functions/pipelines/weather/outputs.ts";
import {
  type Audit,
  checkRejected,
  checksum,
  compare,
  type Figures,
  fetchOutput,
  measure,
} from "../../functions/runtime/audit.ts";
import { outputKeys, outputPaths } from "../../functions/runtime/outputs.ts";
import type { Counts } from "../../functions/runtime/receipt.ts";
import { withDatabase } from "../../functions/warehouse/connect.ts";

/** The first 32 bits of each row's MD5, summed. Both engines have MD5. */
const INCIDENT_TEXT =
  "md5(concat_ws('|', id, title, description, service, date, time::time, fingerprint::uuid, source_row))";

export async function verifyIncidents(audit: Audit): Promise<void> {
  const { key, file, scratch } = audit;
  const task = audit.steps.incidents;
  if (!task) return;
  const { rows } = await withDatabase((database) =>
    database.query(
      `SELECT count(*) AS rows, sum(('x' || left(${INCIDENT_TEXT}, 8))::bit(32)::bigint) AS checksum
       FROM incident_rows WHERE source_key = $1`,
      [key],
    ),
  );
  await withDuck(scratch, async (duck) => {
    const stored = await checkParquetOutputs(audit, duck, task);
    if (!file) return compare(audit, "incident_rows", rows[0], "the receipt", { rows: task.kept });
    const files = outputFiles(scratch);
    const counts = await readIncidents(file, incidentSettings().DROPOFF_DATE_ORDER, () =>
      fileSink(key, files),
    );
    const columns = Object.keys(KEPT_COLUMNS);
    await compareWithSource(audit, duck, task, stored, { counts, path: files.cleaned, columns });
    const wanted = await measure(
      duck,
      [`sum(('0x' || left(${INCIDENT_TEXT}, 8))::BIGINT) AS checksum`],
      readParquet([files.cleaned]),
    );
    compare(audit, "incident_rows", rows[0], "the source", wanted);
  });
}

export async function verifyWeather(audit: Audit): Promise<void> {
  const { key, file, scratch } = audit;
  const task = audit.steps.weather;
  if (!task) return;
  await withDuck(scratch, async (duck) => {
    const stored = await checkParquetOutputs(audit, duck, task);
    if (!file) return;
    const files = outputPaths(scratch);
    const counts = await writeOutputs({ key, file }, files);
    // That one is the time of processing.
    const columns = Object.keys(ARCHIVE_COLUMNS).filter((name) => name !== "event_time");
    await compareWithSource(audit, duck, task, stored, { counts, path: files.cleaned, columns });
  });
}

/** Against the receipt. Returns SQL for the kept rows, if they are as many as it says. */
async function checkParquetOutputs(audit: Audit, duck: Duck, task: Counts): Promise<string | undefined> {
  const keys = outputKeys(audit.key);
  await checkRejected(audit, duck, keys.rejected, task);
  const stored = await fetchOutput(audit, keys.cleaned);
  const found = stored ? await measure(duck, [], stored) : { rows: "none" };
  compare(audit, keys.cleaned, found, "the receipt", { rows: task.kept });
  return Number(found.rows) === task.kept ? stored : undefined;
}

async function compareWithSource(
  audit: Audit,
  duck: Duck,
  task: Counts,
  stored: string | undefined,
  remade: { counts: Counts; path: string; columns: string[] },
): Promise<void> {
  const { source_rows, kept, rejected } = remade.counts;
  compare(audit, "the receipt", { ...task }, "the source", { source_rows, kept, rejected });
  if (!stored) return;
  const digest = (rows: string): Promise<Figures> => measure(duck, [checksum(remade.columns)], rows);
  const wanted = await digest(readParquet([remade.path]));
  compare(audit, outputKeys(audit.key).cleaned, await digest(stored), "the source", wanted);
}

export async function verifyLookup(audit: Audit): Promise<void> {
  const { file, steps, differences } = audit;
  const query = (text: string, ...values: string[]): Promise<Figures[]> =>
    withDatabase(async (database) => (await database.query(text, values)).rows);
  if (!file) {
    const [named = {}] = await query(`SELECT count(*) AS rows FROM dim_location WHERE ${IS_NAMED}`);
    return compare(audit, "dim_location", named, "the receipt", { rows: steps.zones?.kept });
  }
  const rows = await query(
    "SELECT * FROM json_populate_recordset(NULL::dim_location, $1) EXCEPT SELECT * FROM dim_location ORDER BY 1",
    JSON.stringify((await readLookup(file)).zones),
  );
  if (rows[0])
    differences.push(`dim_location differs in ${rows.length} zones, the first ${rows[0].location_id}.`);
}

export async function verifyShapes({ file, differences }: Audit): Promise<void> {
  const stored = await readPossiblyDamaged(ZONE_INDEX_KEY);
  if (!stored) return void differences.push(`${ZONE_INDEX_KEY} is missing.`);
  // Its gzip has a checksum, so reading it is a check in itself.
  const index = decodeIndex(stored.body);
  if (!file) return;
  const wanted = encodeIndex(buildIndex(readOutlines(await unzipShapefile(await readFile(file)))));
  if (!isDeepStrictEqual(index, decodeIndex(wanted)))
    differences.push(`${ZONE_INDEX_KEY} was made of other shapes.`);
}
