/** Leaves out what stands around a user's table, and says what that was. */
import type { Row } from "../rows.ts";
import type { SourceTable } from "../source.ts";
import { findFootnotes, isTotal } from "./footnotes.ts";
import type { Header } from "./header.ts";

const SHOWN = { lines: 10, characters: 80 };

interface Rows {
  header: Header;
  head: Row[];
  tail: Row[];
  width: number;
  isCsv: boolean;
}

/** `lastLine` is the one on which its last row starts. */
export function trimmed(table: SourceTable, rows: Rows): SourceTable & { lastLine?: number } {
  const { header, head, tail, width, isCsv } = rows;
  const top = head.filter(({ line }) => line > header.line);
  const notes = findFootnotes(tail, { top, width, isCsv });
  const last = tail.at(-1 - notes.length);
  const total = [last, top[0]].find((row) => row && isTotal(row));
  const firstLine = header.isAbsent ? header.line + 1 : header.line - header.below.length;
  const warnings = [
    header.above.length > 0 &&
      `The ${header.isAbsent ? "table starts" : "header is"} on line ${firstLine}. What is above it was skipped: ${quoted(header.above)}.`,
    header.isAbsent &&
      `Line ${firstLine} looks like data, so the table was taken to have no header, and its columns are numbered.`,
    header.below.length > 0 &&
      `These were taken for more of the header, and left out: ${quoted(header.below)}.`,
    notes.length > 0 && `Footnotes below the table were left out: ${quoted(notes)}.`,
    header.lacksFirst &&
      "The header has one field less than the rows, so their first was taken for a column with no name, as R writes it.",
    total && `This may be a total, and was kept, so sums count it too: ${quoted([total])}.`,
    width === 1 &&
      isSpaced(top) &&
      "No separator was found, so each line is one cell. If spaces part its columns, save it with commas or tabs.",
  ];
  const kept = table.rows - notes.length;
  return {
    ...table,
    query: notes.length > 0 ? `FROM (${table.query}) WHERE source_row <= ${kept}` : table.query,
    rows: kept,
    warnings: [...warnings.flatMap((warning) => warning || []), ...table.warnings],
    lastLine: last?.line,
  };
}

function isSpaced(rows: Row[]): boolean {
  const numbered = rows.filter(
    ({ fields: [cell = ""] }) => /\d\s+[-+.]?\d/.test(cell) && !/\d:\d/.test(cell),
  );
  return 2 * numbered.length > rows.length;
}

function quoted(rows: Row[]): string {
  const shown = rows.slice(0, SHOWN.lines).map(({ line, fields }) => {
    const text = fields.flatMap((field) => field.trim() || []).join(" | ");
    const cut = text.length > SHOWN.characters ? `${text.slice(0, SHOWN.characters).toWellFormed()}…` : text;
    return `line ${line} ${JSON.stringify(cut)}`;
  });
  const more = rows.length - shown.length;
  return shown.join(", ") + (more > 0 ? ` and ${more} more, up to line ${rows.at(-1)?.line}` : "");
}
