/** A small result, with values as JSON can hold them. For one of any size, see `sql/printer.ts`. */
export interface Rows {
  columns: string[];
  rows: unknown[][];
}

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
