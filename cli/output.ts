import Table from "cli-table3";
import { clock } from "./time.ts";

/** Control characters, and those that reorder text. A terminal would obey them. */
const UNPRINTABLE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Users' text as one line that a terminal shows and does not act on. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escaped);
}

function printableLines(text: string): string {
  return text.split("\n").map(printable).join("\n");
}

/** Results go to standard output. */
export function print(text: string): void {
  process.stdout.write(`${printableLines(text)}\n`);
}

/** Prints no faster than it is read, and ends no line. False once nobody reads any more, as after `| head`. */
export function printPart(text: string): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(printableLines(text), (error) => resolve(!error)));
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Prints `value` as JSON, or else `text`. */
export function show(json: boolean | undefined, value: unknown, text: () => string): void {
  if (json) printJson(value);
  else print(text());
}

let isStamped = false;

/** Progress and warnings go to standard error. */
export function note(text: string): void {
  process.stderr.write(`${isStamped ? `${clock(new Date())} ` : ""}${printableLines(text)}\n`);
}

/** Begins each later note with the time, for a command that is read the morning after. */
export function stampNotes(): void {
  isStamped = true;
}

const NUMBER = /^-?\d[\d,]*(\.\d+)?$/;

/** Columns of numbers are set to the right. */
export function table(head: string[], rows: unknown[][]): string {
  const cells = rows.map((row) => row.map(cellText));
  const isNumeric = (column: number): boolean =>
    cells.every((row) => !row[column] || NUMBER.test(row[column]));
  const grid = new Table({
    head: head.map(printable),
    colAligns: head.map((_, column) => (isNumeric(column) ? "right" : "left")),
    style: { head: [], border: [], compact: true },
  });
  for (const row of cells) grid.push(row);
  return grid.toString();
}

function cellText(value: unknown): string {
  if (value === null || value === undefined) return "";
  return printable(typeof value === "object" ? JSON.stringify(value) : String(value));
}

export function count(value: number | null | undefined): string {
  return value?.toLocaleString("en-US") ?? "";
}
