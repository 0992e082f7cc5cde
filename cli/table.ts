/** Results as tables, each with a line on what its caps left out. */
import { addRow, drawGrid, emptyGrid, type Grid, LONGEST_CELL, MOST_COLUMNS } from "./grid.ts";
import { count, printable } from "./output.ts";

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
