/** CSV as PostgreSQL writes it: RFC 4180 with LF. A null is an empty field, and the empty string is `""`. */

/** Spreadsheets may also split at a tab or a semicolon, and PostgreSQL takes a bare `\.` for the end of the data. */
const NEEDS_QUOTES = /[",\r\n\t;]|^$|^\\\.$/;

/** Spreadsheets pass over leading blanks, and some take the full-width and small signs for the plain ones. */
const FORMULA = /^[\t\r]|^[\s\p{Cc}\p{Cf}]*[=+\-@＝＋－＠﹦﹢﹣﹫]/u;

/** In the `guarded` columns, an apostrophe goes before what a spreadsheet would run. */
export function csvLine(cells: (string | null)[], guarded: boolean[]): string {
  return `${cells.map((cell, column) => (cell === null ? "" : field(cell, guarded[column]))).join(",")}\n`;
}

function field(cell: string, isGuarded: boolean | undefined): string {
  const text = isGuarded && FORMULA.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
