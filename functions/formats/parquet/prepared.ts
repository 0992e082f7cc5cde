/** A Parquet file that dropoff made of a part of another file, and in which it keeps what reading that one found. */
import { z } from "zod";
import { literal } from "../../duckdb/quote.ts";
import { BadFile } from "../../errors.ts";
import type { Footer } from "./footer.ts";

/** The names of its columns for a row's line in the other file, and for why the row could not be read. */
export const PREPARED_COLUMNS = { line: "dropoff.line", unreadable: "dropoff.unreadable" };

const KEY = "dropoff.prepared";
const FORMAT = 1;
const stored = z.object({ format: z.number(), warnings: z.array(z.string()).default([]) });

/** An option of DuckDB's COPY. */
export function preparedMetadata(warnings: string[]): string {
  return `KV_METADATA {${literal(KEY)}: ${literal(JSON.stringify({ format: FORMAT, warnings }))}}`;
}

/** None for any other file. */
export function preparedWarnings({ metadata }: Footer): string[] {
  const text = metadata.key_value_metadata?.find(({ key }) => key === KEY)?.value;
  if (!text) return [];
  const { format, warnings } = stored.parse(JSON.parse(text));
  if (format > FORMAT) throw new BadFile("The file was made by a newer dropoff. Upgrade this one.");
  return warnings;
}
