/** What a Parquet file's footer tells, which is all that DuckDB needs to plan a query of it. */
import { randomUUID } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { ObjectInfo } from "../../functions/bucket/objects.ts";
import { inRanges } from "../../functions/bucket/transfer.ts";
import { pathLiteral, readParquet } from "../../functions/duckdb/quote.ts";
import { type Duck, queryRows } from "../../functions/duckdb/session.ts";
import type { TimeRange } from "../../functions/iceberg/time-ranges.ts";

const MAGIC = Buffer.from("PAR1");
/** The footer's length, and the magic. */
const TAIL_BYTES = 8;

export interface Described {
  columns: [name: string, type: string][];
  times: TimeRange[];
}

/** Gives nothing if the object is not a whole Parquet file. */
export async function describeFooter(
  object: ObjectInfo,
  duck: Duck,
  scratch: string,
): Promise<Described | undefined> {
  const path = await downloadFooter(object, scratch);
  if (!path) return undefined;
  const described = await queryRows<{ column_name: string; column_type: string }>(
    duck,
    `DESCRIBE FROM ${readParquet([path])}`,
    // A damaged footer.
  ).catch(() => undefined);
  if (!described) return undefined;
  const timestamps = described
    .filter(({ column_type }) => column_type === "TIMESTAMP")
    .map(({ column_name }) => column_name);
  return {
    columns: described.map(({ column_name, column_type }) => [column_name, column_type]),
    times: (await rangesIn(duck, path)).filter(({ column }) => timestamps.includes(column)),
  };
}

/** Writes a file that has the footer and no rows. */
async function downloadFooter(object: ObjectInfo, scratch: string): Promise<string | undefined> {
  const room = object.size - MAGIC.length - TAIL_BYTES;
  if (room <= 0) return undefined;
  const last = async (bytes: number): Promise<Buffer> =>
    Buffer.from(await inRanges(object).slice(object.size - bytes));
  const tail = await last(TAIL_BYTES);
  if (!tail.subarray(-MAGIC.length).equals(MAGIC) || tail.readUInt32LE() > room) return undefined;
  const path = join(scratch, `${randomUUID()}.footer`);
  await writeFile(path, [MAGIC, await last(tail.readUInt32LE() + TAIL_BYTES)]);
  return path;
}

/** A column has a range only if every row group gives both its bounds and has no nulls. INT96 has no reliable bounds. */
async function rangesIn(duck: Duck, path: string): Promise<TimeRange[]> {
  const rows = await queryRows<Record<keyof TimeRange, string>>(
    duck,
    `SELECT "column", min(earliest)::VARCHAR AS earliest, max(latest)::VARCHAR AS latest
     FROM (
       SELECT path_in_schema AS "column", stats_null_count AS nulls,
         epoch_us(try_cast(stats_min_value AS TIMESTAMP)) AS earliest, epoch_us(try_cast(stats_max_value AS TIMESTAMP)) AS latest
       FROM parquet_metadata(${pathLiteral(path)}) WHERE type = 'INT64') AS chunks
     GROUP BY 1 HAVING bool_and((nulls = 0 AND chunks.earliest <= chunks.latest) IS TRUE)`,
    // A file whose statistics cannot be read is never skipped.
  ).catch(() => []);
  return rows.map(({ column, earliest, latest }) => ({
    column,
    earliest: BigInt(earliest),
    latest: BigInt(latest),
  }));
}
