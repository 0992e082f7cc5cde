/** For files that are small enough to be read again by their step's own reader, and the result compared. */
import { readParquet } from "../duckdb/quote.ts";
import type { Duck } from "../duckdb/session.ts";
import { type Audit, checkRejected, checksum, compare, type Figures, fetchOutput, measure } from "./audit.ts";
import { outputKeys } from "./outputs.ts";
import type { Counts } from "./receipt.ts";

/** Against the receipt. Returns SQL for the kept rows, if they are as many as it says. */
export async function checkParquetOutputs(
  audit: Audit,
  duck: Duck,
  task: Counts,
): Promise<string | undefined> {
  const keys = outputKeys(audit.key);
  await checkRejected(audit, duck, keys.rejected, task);
  const stored = await fetchOutput(audit, keys.cleaned);
  const found = stored ? await measure(duck, [], stored) : { rows: "none" };
  compare(audit, keys.cleaned, found, "the receipt", { rows: task.kept });
  return Number(found.rows) === task.kept ? stored : undefined;
}

export async function compareWithSource(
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
