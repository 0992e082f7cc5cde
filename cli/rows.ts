import { count, show, table } from "./output.ts";

/** A query's result, with values as JSON can hold them. */
export interface Rows {
  columns: string[];
  rows: unknown[][];
}

/** Laying out a table takes time that grows faster than its rows. */
const MOST_TABLE_ROWS = 1000;

/** A number where that is exact, and otherwise its digits. */
export function wholeNumber(digits: string | bigint): number | string {
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : String(digits);
}

export function rowObjects({ columns, rows }: Rows): Record<string, unknown>[] {
  // Two columns may share a name, and neither may be lost.
  const names = columns.map((name, index) =>
    columns.indexOf(name) === index ? name : `${name}_${index + 1}`,
  );
  return rows.map((row) => Object.fromEntries(names.map((name, index) => [name, row[index]])));
}

export function showRows(json: boolean | undefined, result: Rows): void {
  const { columns, rows } = result;
  show(json, json && rowObjects(result), () => {
    if (columns.length === 0) return "Done.";
    const total = `${count(rows.length)} ${rows.length === 1 ? "row" : "rows"}`;
    const cut =
      rows.length > MOST_TABLE_ROWS
        ? `; the first ${count(MOST_TABLE_ROWS)} are shown, and --json prints all`
        : "";
    return `${table(columns, rows.slice(0, MOST_TABLE_ROWS))}\n${total}${cut}`;
  });
}
