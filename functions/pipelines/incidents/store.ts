import { pipeline } from "node:stream/promises";
import { checkRows } from "../../runtime/counts.ts";
import type { Counts } from "../../runtime/receipt.ts";
import type { Database } from "../../warehouse/connect.ts";
import { refuseCascades } from "../../warehouse/dependants.ts";
import { allowDeletes } from "../../warehouse/publications.ts";
import { inTransaction } from "../../warehouse/transaction.ts";
import { type Copies, count } from "./count.ts";
import { growingFile } from "./growing-file.ts";
import { hasRows } from "./has-rows.ts";
import { KEPT_COLUMNS } from "./outputs.ts";

/** What a file adds to the counts depends on all the others, so files change one at a time. */
const LOCK = "incidents";

/**
 * Puts the rows of `copyFile`, which grows until `reading` ends, in the place of those that `key` had. Readers see all
 * of it or none.
 */
export async function replaceRows(
  database: Database,
  key: string,
  copyFile: string,
  reading: Promise<Counts>,
): Promise<Copies> {
  await allowDeletes(database, ["incident_rows"]);
  return inTransaction(database, LOCK, async () => {
    if (await takeOut(database, key)) await refuseCascades(database, ["incident_rows"]);
    const columns = Object.keys(KEPT_COLUMNS).join(", ");
    const copy = database.copy(`COPY incident_rows (${columns}) FROM STDIN`);
    await pipeline(growingFile(copyFile, reading), copy);
    checkRows("incident_rows", copy.rowCount, (await reading).kept);
    return count(database, key, copy.rowCount, 1);
  });
}

export async function removeRows(database: Database, key: string): Promise<void> {
  await allowDeletes(database, ["incident_rows"]);
  await inTransaction(database, LOCK, () => takeOut(database, key));
}

const COUNTED = "SELECT service_key, service, year, count(*)::integer FROM incidents GROUP BY 1, 2, 3";

export async function areCountsOutOfStep(database: Database): Promise<boolean> {
  const { rows } = await database.query(`
    WITH counted AS (${COUNTED}), kept AS (SELECT service_key, service, year, incidents FROM incident_counts)
    (TABLE counted EXCEPT TABLE kept) UNION ALL (TABLE kept EXCEPT TABLE counted)`);
  return rows.length > 0;
}

/** A load only adds its difference to the counts, so no load mends counts that are wrong. */
export function mendCounts(database: Database): Promise<void> {
  return inTransaction(database, LOCK, async () => {
    if (!(await areCountsOutOfStep(database))) return;
    await database.query(`DELETE FROM incident_counts; INSERT INTO incident_counts ${COUNTED}`);
  });
}

/** Returns whether the file had any rows. */
async function takeOut(database: Database, key: string): Promise<boolean> {
  const { rows } = await database.query(`SELECT ${hasRows("$1")} AS "hasRows"`, [key]);
  if (!rows[0].hasRows) return false;
  const own = await database.query("SELECT count(*) FROM incident_rows WHERE source_key = $1", [key]);
  await count(database, key, Number(own.rows[0].count), -1);
  await database.query("DELETE FROM incident_rows WHERE source_key = $1", [key]);
  return true;
}
