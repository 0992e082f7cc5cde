/**
 * Which receipts need no reading. Sweeps note those that have no work left, by ETag, and with what files they agreed.
 * An entry is true of that content for ever, so a note that is old, lost or overwritten only costs reads.
 */
import { hash } from "node:crypto";
import { AT_REST_KEY } from "../bucket/keys.ts";
import { type ObjectInfo, readPossiblyDamaged, writeObject } from "../bucket/objects.ts";
import { wiringSettings } from "../config/services.ts";
import { allDrops } from "./drops.ts";
import { publishedCounts, type Receipt, tasksOf } from "./receipt.ts";

/** Raise it if `applyListing` comes to ask for other work on the same files. A note of another format is ignored. */
const FORMAT = 1;

export interface AtRest {
  /** By a receipt's ETag, the mark of its files. */
  marks: Map<string, string>;
  /** The ETags of those that count no kept rows. */
  barren: Set<string>;
}

export function isAtRest(receipt: Receipt): boolean {
  const hasEnded = Object.values(tasksOf(receipt)).every(
    ({ state, lease }) => !lease && (state === "done" || state === "failed"),
  );
  // A damaged one may be whole again under the same ETag, when its bytes are restored.
  return hasEnded && !receipt.damaged;
}

export function isBarren({ source, steps }: Receipt): boolean {
  return !source || Object.values(steps).every((task) => !publishedCounts(task)?.kept);
}

/** Returns what marks a slot's files. The mark also changes with the kinds of file that are taken, and their steps. */
export function fileMarker(): (files: ObjectInfo[]) => string {
  const { DROPOFF_ROUTES: routes } = wiringSettings();
  const rules = allDrops().map(({ name, accepts, maxBytes, onDelete }) => [
    name,
    accepts,
    maxBytes,
    onDelete,
  ]);
  const start = hash("sha1", JSON.stringify([routes, rules]), "base64url");
  return (files) =>
    hash(
      "sha1",
      start + files.map(({ key, etag, modifiedAt }) => `\0${key}\0${etag}\0${modifiedAt}`).join(""),
      "base64url",
    );
}

export async function readAtRest(): Promise<AtRest> {
  const stored = await readPossiblyDamaged(AT_REST_KEY);
  try {
    const { format, marks, barren } = JSON.parse(String(stored?.body));
    if (format === FORMAT) return { marks: new Map(marks), barren: new Set(barren) };
  } catch {
    // With no note, every receipt is read.
  }
  return { marks: new Map(), barren: new Set() };
}

export function writeAtRest({ marks, barren }: AtRest): Promise<void> {
  return writeObject(AT_REST_KEY, JSON.stringify({ format: FORMAT, marks: [...marks], barren: [...barren] }));
}
