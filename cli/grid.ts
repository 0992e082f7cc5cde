/** Lays out tables, and holds the caps on their size. cli-table3 took 25 s for 1,000 rows of 100 columns. */
import stringWidth from "string-width";

export const MOST_ROWS = 1000;
export const MOST_COLUMNS = 200;
export const LONGEST_CELL = 10_000;
/** Of the whole table. One long cell widens every row. */
const MOST_CHARACTERS = 5_000_000;

const NUMBER = /^-?\d[\d,]*(\.\d+)?$/;
const ASCII = /^[ -~]*$/;

/** What fits of a table. Its cells are printable text. */
export interface Grid {
  head: string[];
  rows: string[][];
  widths: number[];
  /** It takes no more rows. */
  isFull: boolean;
}

export function emptyGrid(head: string[]): Grid {
  return { head, rows: [], widths: head.map(widthOf), isFull: false };
}

/** Adds the row if there is room, as there always is for one. */
export function addRow(grid: Grid, row: string[]): void {
  const widths = grid.widths.map((width, column) => Math.max(width, widthOf(row[column] ?? "")));
  // Combining marks take memory, though no room on the screen.
  const line = widths.reduce((sum, width, column) => sum + Math.max(width, row[column]?.length ?? 0) + 3, 1);
  grid.isFull = grid.rows.length > 0 && line * (grid.rows.length + 1) > MOST_CHARACTERS;
  if (grid.isFull) return;
  grid.rows.push(row);
  grid.widths = widths;
  grid.isFull = grid.rows.length === MOST_ROWS;
}

/** Columns of numbers are set to the right. */
export function drawGrid({ head, rows, widths }: Grid): string {
  const isNumeric = head.map((_, column) => rows.every((row) => !row[column] || NUMBER.test(row[column])));
  const rule = (left: string, middle: string, right: string): string =>
    left + widths.map((width) => "─".repeat(width + 2)).join(middle) + right;
  const line = (row: string[]): string => {
    const cells = widths.map((width, column) => {
      const text = row[column] ?? "";
      const padding = " ".repeat(width - widthOf(text));
      return isNumeric[column] ? padding + text : text + padding;
    });
    return `│ ${cells.join(" │ ")} │`;
  };
  const body = rows.length > 0 ? [rule("├", "┼", "┤"), ...rows.map(line)] : [];
  return [rule("┌", "┬", "┐"), line(head), ...body, rule("└", "┴", "┘")].join("\n");
}

/** Measuring is slow, and most text needs none. */
function widthOf(text: string): number {
  return ASCII.test(text) ? text.length : stringWidth(text);
}
