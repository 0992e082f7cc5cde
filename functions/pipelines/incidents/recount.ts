import { noRows, readParquet } from "../../duckdb/quote.ts";
import { withDuck } from "../../duckdb/session.ts";
import { readerSettings } from "../../formats/settings.ts";
import { type Audit, choicesOf, compare, measure, unaccounted } from "../../runtime/audit.ts";
import { checkParquetOutputs, compareWithSource } from "../../runtime/audit-parquet.ts";
import { withDatabase } from "../../warehouse/connect.ts";
import { fileSink, KEPT_COLUMNS, outputFiles } from "./outputs.ts";
import { readIncidents } from "./read.ts";
import { areCountsOutOfStep } from "./store.ts";

export const recounts = { incidents: recountIncidents };

/** The first 32 bits of each row's MD5, summed. Both engines have MD5. */
const INCIDENT_TEXT =
  "md5(concat_ws('|', id, title, description, service, date, year, time::time, fingerprint::uuid, source_row))";

async function recountIncidents(audit: Audit): Promise<void> {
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
    const counts = await readIncidents(
      file,
      readerSettings(choicesOf(audit)).DROPOFF_DATE_ORDER,
      () => fileSink(key, files),
      scratch,
    );
    const columns = Object.keys(KEPT_COLUMNS).map((name) =>
      name === "year" ? "coalesce(year, year(date))" : name,
    );
    // The files of format 1 have no year.
    const withYear = stored && `(FROM ${stored} UNION ALL BY NAME ${noRows([["year", "INTEGER"]])})`;
    await compareWithSource(audit, duck, task, withYear, { counts, path: files.cleaned, columns });
    const wanted = await measure(
      duck,
      [`sum(('0x' || left(${INCIDENT_TEXT}, 8))::BIGINT) AS checksum`],
      readParquet([files.cleaned]),
    );
    compare(audit, "incident_rows", rows[0], "the source", wanted);
  });
}

export function findStrays(keys: string[]): Promise<string[]> {
  return withDatabase(async (database) => {
    const { rows } = await database.query("SELECT DISTINCT source_key FROM incident_rows");
    const strays = new Set<string>(rows.map((row) => row.source_key)).difference(new Set(keys));
    const isOutOfStep = await areCountsOutOfStep(database);
    return [
      ...unaccounted([...strays], "PostgreSQL"),
      ...(isOutOfStep ? ["incident_counts differs from the incidents that it counts."] : []),
    ];
  });
}
