import { deleteObject } from "../bucket/objects.ts";
import { uploadFile } from "../bucket/transfer.ts";
import { readParquet } from "../duckdb/quote.ts";
import { type Duck, writeParquet } from "../duckdb/session.ts";
import type { Counts } from "./receipt.ts";
import { tallyReasons } from "./rules.ts";

export interface Rejected {
  counts: Pick<Counts, "rejected" | "reasons">;
  /** Replaces the step's rejected rows in the bucket. */
  publish(key: string): Promise<void>;
}

export const NONE_REJECTED: Rejected = { counts: { rejected: 0, reasons: {} }, publish: deleteObject };

/** Saves the rows of `query`, each with its `reasons`, in the local `file`. */
export async function setAside(duck: Duck, query: string, file: string, options?: string): Promise<Rejected> {
  const rejected = await writeParquet(duck, query, file, options);
  if (rejected === 0) return NONE_REJECTED;
  const reasons = await tallyReasons(duck, readParquet([file]));
  return { counts: { rejected, reasons }, publish: (key) => uploadFile(key, file) };
}

/** What follows a malformed line's cause is the line itself, which belongs in no receipt. */
export function withoutLine(unreadable = ""): string {
  return unreadable.replace(/^((?:part\S+ )?line \d+ [^:]*):.*/s, "$1");
}
