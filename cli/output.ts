import { addRow, drawGrid, emptyGrid, type Grid, LONGEST_CELL, MOST_COLUMNS } from "./grid.ts";
import { clock } from "./time.ts";

/** Control characters, and those that reorder text. A terminal would obey them. */
const UNPRINTABLE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
const UNPRINTABLE_IN_LINES = new RegExp(`(?!\\n)${UNPRINTABLE.source}`, "gu");

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Users' text as one line that a terminal shows and does not act on. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escaped);
}

function printableLines(text: string): string {
  return text.replace(UNPRINTABLE_IN_LINES, escaped);
}

/** Results go to standard output. */
export function print(text: string): void {
  process.stdout.write(`${printableLines(text)}\n`);
}

/** Prints no faster than it is read, and ends no line. False once nobody reads any more, as after `| head`. */
export function printPart(text: string): Promise<boolean> {
  return write(printableLines(text));
}

/** As `printPart`, for data. A file or a pipe gets it exactly, and a terminal only what it will not obey. */
export function printData(data: string | Uint8Array): Promise<boolean> {
  if (!process.stdout.isTTY) return write(data);
  const text = typeof data === "string" ? data : terminalDecoder.decode(data, { stream: true });
  return write(text.split("\t").map(printableLines).join("\t"));
}

/** A character may be split between two parts. */
const terminalDecoder = new TextDecoder();

function write(data: string | Uint8Array): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(data, (error) => resolve(!error)));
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

interface TableOptions {
  /** What its rows are, for the line that says how many are left out. */
  rowsAre?: string;
  /** For rows that end with the newest. */
  keepsLast?: boolean;
}

/** As much of a table as its caps allow, and below it what was left out. */
export function table(
  head: string[],
  rows: unknown[][],
  { rowsAre = "rows", keepsLast }: TableOptions = {},
): string {
  const draft = startTable(head);
  addRows(draft, keepsLast ? rows.toReversed() : rows);
  if (keepsLast) draft.rows.reverse();
  const shown = draft.rows.length;
  const cut =
    `The ${keepsLast ? "last" : "first"} ${count(shown)} of ${count(rows.length)} ${rowsAre} are shown, ` +
    `and ${count(rows.length - shown)} left out. --json prints all.`;
  return [drawTable(draft), ...(shown < rows.length ? [cut] : [])].join("\n");
}

/** A table whose rows come in parts. It holds only what will be shown. */
export interface TableDraft extends Grid {
  columns: number;
  hasCutCells: boolean;
}

export function startTable(head: string[]): TableDraft {
  const { cells, isCut } = cellsOf(head);
  return { ...emptyGrid(cells), columns: head.length, hasCutCells: isCut };
}

export function addRows(draft: TableDraft, rows: unknown[][]): void {
  for (const row of rows) {
    if (draft.isFull) return;
    const { cells, isCut } = cellsOf(row);
    addRow(draft, cells);
    draft.hasCutCells ||= isCut && draft.rows.at(-1) === cells;
  }
}

export function drawTable(draft: TableDraft): string {
  const { columns, head, hasCutCells } = draft;
  const cuts = [
    columns > head.length &&
      `The first ${head.length} of ${count(columns)} columns are shown, and ${count(columns - head.length)} left out.`,
    hasCutCells && `Cells that end in … are cut at ${count(LONGEST_CELL)} characters.`,
  ];
  return [drawGrid(draft), ...cuts.flatMap((cut) => (cut ? `${cut} --json prints all.` : []))].join("\n");
}

function cellsOf(row: unknown[]): { cells: string[]; isCut: boolean } {
  const texts = row.slice(0, MOST_COLUMNS).map(cellText);
  const isLong = (text: string): boolean => text.length > LONGEST_CELL;
  // A copy, because a slice would keep the whole text in memory.
  const cut = (text: string): string => `${Buffer.from(text.slice(0, LONGEST_CELL))}…`;
  return {
    cells: texts.map((text) => printable(isLong(text) ? cut(text) : text)),
    isCut: texts.some(isLong),
  };
}

function cellText(value: unknown): string {
  if (value === null || value === undefined) return "";
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

export function count(value: number | null | undefined): string {
  return value?.toLocaleString("en-US") ?? "";
}
