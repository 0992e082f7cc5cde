import type { Counts } from "./receipt.ts";

/** Call it before anything is published. The error is a passing one, as the fault is not the file's. */
export function checkCounts({ source_rows, kept, rejected }: Counts): void {
  if (kept + rejected === source_rows) return;
  throw new Error(`${kept} rows kept and ${rejected} rejected do not make ${source_rows}.`);
}

/** Likewise, for an output that is written and about to be published. */
export function checkRows(output: string, found: number, counted: number): void {
  if (found !== counted) throw new Error(`${output} got ${found} rows of ${counted}.`);
}
