import { count, print, printPart, show, table } from "./output.ts";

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
  show(json, json && rowObjects(result), () => tableOf(result, result.rows.length));
}

/** As `showRows`, for a result of any size. It holds one chunk at a time. */
export async function showChunks(
  json: boolean | undefined,
  columns: string[],
  chunks: AsyncIterable<unknown[][]>,
): Promise<void> {
  const first: Rows = { columns, rows: [] };
  let total = 0;
  for await (const rows of chunks) {
    if (!json) first.rows.push(...rows.slice(0, MOST_TABLE_ROWS - first.rows.length));
    else if (rows.length > 0) {
      const items = JSON.stringify(rowObjects({ columns, rows }), null, 2).slice("[".length, -"\n]".length);
      if (!(await printPart((total === 0 ? "[" : ",") + items))) return;
    }
    total += rows.length;
  }
  if (json) print(total === 0 ? "[]" : "\n]");
  else print(tableOf(first, total));
}

function tableOf({ columns, rows }: Rows, total: number): string {
  if (columns.length === 0) return "Done.";
  const cut =
    total > MOST_TABLE_ROWS ? `; the first ${count(MOST_TABLE_ROWS)} are shown, and --json prints all` : "";
  return `${table(columns, rows.slice(0, MOST_TABLE_ROWS))}\n${count(total)} ${total === 1 ? "row" : "rows"}${cut}`;
}
