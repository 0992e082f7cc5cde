import { listObjects, objectExists } from "../bucket/objects.ts";
import { downloadAll } from "../bucket/transfer.ts";
import { readParquet } from "../duckdb/quote.ts";
import { type Duck, queryRows } from "../duckdb/session.ts";
import { type Choices, readerChoices } from "../formats/settings.ts";
import type { Counts } from "./receipt.ts";
import { tallyReasons } from "./rules.ts";

/** Counts and sums, by what they are of. */
export type Figures = Record<string, unknown>;

/** The check of one dropped file. */
export interface Audit {
  key: string;
  /** A local copy of the version that the outputs were made of. Undefined if that was deleted or replaced. */
  file?: string;
  /** The sheet that its metadata names. */
  sheet?: string;
  scratch: string;
  /** What the receipt says of each step's outputs. */
  steps: Record<string, Counts>;
  differences: string[];
}

/** Notes each of the `wanted` figures, which `witness` vouches for, that `subject` does not have. */
export function compare(
  { differences }: Pick<Audit, "differences">,
  subject: string,
  found: Figures,
  witness: string,
  wanted: Figures,
): void {
  const wrong = Object.keys(wanted).filter((name) => String(found[name]) !== String(wanted[name]));
  // With rows missing every sum is off, and saying so adds nothing.
  for (const name of wrong.includes("rows") ? ["rows"] : wrong) {
    differences.push(`${subject} has ${name} ${found[name]}, but ${witness} has ${wanted[name]}.`);
  }
}

/** An aggregate that is the same for the same rows in any order. */
export function checksum(columns: string[]): string {
  return `coalesce(bit_xor(hash(${columns.join(", ")})), 0) AS checksum`;
}

export async function measure(duck: Duck, aggregates: string[], from: string): Promise<Figures> {
  const [figures] = await queryRows<Figures>(
    duck,
    `SELECT ${["count(*) AS rows", ...aggregates].join(", ")} FROM ${from}`,
  );
  return figures ?? {};
}

/** SQL for the rows of an output: one key, or a folder of Parquet files. Undefined if there is none. */
export async function fetchOutput({ scratch }: Audit, location: string): Promise<string | undefined> {
  const keys = await keysAt(location);
  return keys.length > 0 ? readParquet(await downloadAll(keys, scratch)) : undefined;
}

async function keysAt(location: string): Promise<string[]> {
  if (location.endsWith("/")) return (await listObjects(location)).map(({ key }) => key);
  return (await objectExists(location)) ? [location] : [];
}

/** Compares a step's rejected rows with its receipt. Returns SQL for their row numbers. */
export async function checkRejected(audit: Audit, duck: Duck, key: string, task: Counts): Promise<string> {
  const rows = (await fetchOutput(audit, key)) ?? "(SELECT 0 AS source_row, [''] AS reasons WHERE false)";
  // A user's rule may have any name, `rows` too.
  const labelled = (reasons: Counts["reasons"]): Figures =>
    Object.fromEntries(
      Object.entries(reasons).map(([name, count]) => [name.replace(/^rows$/, "the reason rows"), count]),
    );
  const found = { ...labelled(await tallyReasons(duck, rows)), ...(await measure(duck, [], rows)) };
  compare(audit, key, found, "the receipt", { rows: task.rejected, ...labelled(task.reasons) });
  return `SELECT source_row FROM ${rows}`;
}

/** What to say of outputs, by their names, that belong to no file. */
export function unaccounted(strays: string[], where = ""): string[] {
  return strays.map((stray) => `No receipt accounts for ${stray}${where && ` in ${where}`}.`);
}

/** What the file was read with. The receipt has only what was set then, so today's settings fill in the rest. */
export function choicesOf({ steps }: Audit): Choices {
  return Object.assign({}, readerChoices(), ...Object.values(steps).map((step) => step.read_with));
}
