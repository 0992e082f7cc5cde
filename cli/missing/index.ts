/** Receipts lie in the bucket, and outlive a lost database or output. Commands look before they go by them. */

import type { ObjectInfo } from "../../functions/bucket/objects.ts";
import { describeError } from "../../functions/errors.ts";
import { dropOf, slotOf } from "../../functions/runtime/drops.ts";
import type { Place } from "../../functions/runtime/places.ts";
import type { Receipt } from "../../functions/runtime/receipt.ts";
import { listDropped } from "../../functions/runtime/slots.ts";
import { withStack } from "../connection.ts";
import { isAskedFor } from "../options.ts";
import { note, printable } from "../output.ts";
import type { Stack } from "../stack.ts";
import { type Findings, findMissing, named, OUTPUTS } from "./find.ts";
import { findLoss, warnOfLoss } from "./lost-bucket.ts";

export const DATABASE: Place[] = ["PostgreSQL"];
export const HISTORY: Place[] = ["The Iceberg table"];
export const LAKE: Place[] = ["The folder cleaned/", ...HISTORY];

/** Most files reject nothing, which only their receipts can tell. So this look is made on demand. */
export const REJECTS: Place[] = ["The folder rejected/"];

/** A stage's database is private, unless the user has opened a tunnel to it. */
export function reachablePlaces(): Place[] {
  return process.env.DATABASE_URL ? [...DATABASE, ...LAKE] : LAKE;
}

export async function warnOfMissing(places: Place[], keys?: string[]): Promise<Findings> {
  await warnOfLoss(places.includes("PostgreSQL"));
  const findings = await findMissing(places, keys);
  for (const warning of [...findings.missing, ...findings.unknown]) note(printable(`Warning: ${warning}`));
  return findings;
}

/**
 * The slots that lack an output, or undefined if that cannot be told. The look grows with the files, so a command
 * makes it while it waits.
 */
export function findSuspects(): Promise<Set<string> | undefined> {
  return findMissing(reachablePlaces()).then(
    ({ slots, unknown }) => (unknown.length === 0 ? slots : undefined),
    () => undefined,
  );
}

/**
 * Warns of all that is missing. Sets the exit status if that is of `keys`, which the command was to leave in place.
 * With `suspects`, it looks at only those and `keys`.
 */
export async function failIfMissing(keys?: string[], suspects?: Set<string>): Promise<void> {
  const among = keys && suspects && [...suspects.union(new Set(keys.map(slotOf)))].sort();
  const { slots } = await warnOfMissing(reachablePlaces(), among);
  if (keys ? keys.some((key) => slots.has(slotOf(key))) : slots.size > 0) process.exitCode = 1;
}

export type Unsound = Pick<Findings, "missing" | "unknown">;

/** For a command that needs no database. The home's is started only if these receipts, or lost ones, tell of rows in it. */
export async function warnOfMissingFor(receipts: Receipt[], stack: Stack): Promise<Unsound> {
  const keys = receipts.map(({ key }) => key);
  const hasRows = ({ key, steps }: Receipt): boolean =>
    OUTPUTS.some(
      ({ place, drop, step }) =>
        DATABASE.includes(place) && dropOf(key)?.name === drop && steps[step]?.published,
    );
  const found = await warnOfMissing(reachablePlaces(), keys);
  if (process.env.DATABASE_URL || !stack.local || !(receipts.some(hasRows) || findLoss())) return found;
  const more = await withStack({ database: true }, () => warnOfMissing(DATABASE, keys)).catch((error) => {
    note(printable(`Warning: ${describeError(error)}`));
    return { missing: [], unknown: [describeError(error)] };
  });
  return { missing: [...found.missing, ...more.missing], unknown: [...found.unknown, ...more.unknown] };
}

/** Of the dropped files whose key has `text`. */
export async function findUnreceipted(receipts: Receipt[], text = ""): Promise<ObjectInfo[]> {
  const slots = new Set(receipts.map(({ key }) => slotOf(key)));
  return (await listDropped()).filter(({ key }) => isAskedFor(key, text) && !slots.has(slotOf(key)));
}

export async function warnOfUnreceipted(receipts: Receipt[], text = ""): Promise<ObjectInfo[]> {
  const files = await findUnreceipted(receipts, text);
  if (files.length > 0)
    note(
      printable(`Warning: There is no receipt for ${named(files)}. \`dropoff retry\` makes what is lacking.`),
    );
  return files;
}
