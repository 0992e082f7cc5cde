import { closeSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { literal, pathLiteral } from "../../duckdb/quote.ts";
import type { Header } from "../extent/header.ts";
import { keepTail } from "../extent/tail.ts";
import { trimmed } from "../extent/trim.ts";
import { LONGEST_SHOWN, MOST_RECORD_CHARACTERS } from "../limits.ts";
import { asWarnings } from "../remarks.ts";
import type { Row } from "../rows.ts";
import { columnId, type SourceFile, type SourceTable } from "../source.ts";
import { IS_USUAL } from "../usual.ts";
import { copyRecords, LINE_BREAK, noProgress, type Progress, wrongWidth } from "./copy.ts";
import { filledWidth, fits, splitter } from "./fields.ts";
import type { CsvFile } from "./file.ts";
import { oddWidths } from "./padding.ts";
import { cutOff } from "./records.ts";
import { type UsualLines, usualLines } from "./usual.ts";

/** A character of the longest line may take three bytes. */
const LONGEST_COPIED_LINE = 4 * MOST_RECORD_CHARACTERS;

/** With a `Header`, the table is a user's own. */
export function csvSource(
  csv: CsvFile,
  header: Row | Header,
  scratch: string,
  width = firstWidth(csv, header),
): SourceFile {
  const columns = header.fields
    .slice(0, width)
    .map((name, at) => ({ name, type: "VARCHAR", id: columnId(at) }));
  const ids = columns.map(({ id }) => id);
  const source: SourceFile = {
    columns,
    mayWiden: header.fields.length > width,
    async read(dates, request) {
      const progress: Progress = { ...noProgress(), tail: "above" in header ? keepTail() : undefined };
      const top = csv.head.filter(({ line }) => line > header.line);
      const usual = request && usualLines(request, columns, top, csv.separator);
      const dateColumn = dates && columns.indexOf(dates);
      const table = await read(csv, header, { ids, dateColumn, usual, scratch }, progress);
      if (!table) return source.read(dates);
      if (!("above" in header)) return { ...table, warnings: [...skippedAbove(header), ...table.warnings] };
      const widest = hasUnnamedFields(csv, header) && progress.overflows.get(header.fields.length);
      if (widest) return { ...table, wider: csvSource(csv, header, scratch, widest) };
      const split = splitter(csv.separator, "double", false);
      const tail = (progress.tail?.items() ?? []).map(({ line, fields }) => ({
        line,
        fields: typeof fields === "string" ? (split(fields)?.fields ?? []) : fields,
      }));
      const own = trimmed(table, { header, head: csv.head, tail, width, isCsv: true });
      if (progress.cutLine && progress.cutLine === own.lastLine) throw cutOff(progress.cutLine);
      // A footnote was tallied as a row.
      return request?.tallies && progress.lastUsual > own.rows ? source.read(dates) : own;
    },
  };
  return source;
}

/** The first rows only spare a second reading. */
function firstWidth(csv: CsvFile, header: Row | Header): number {
  if (!("above" in header)) return filledWidth(header.fields);
  const rows = hasUnnamedFields(csv, header) ? rowsAsWide(csv, header) : [];
  return Math.max(...[header, ...rows].map(({ fields }) => filledWidth(fields)));
}

function rowsAsWide({ head }: CsvFile, header: Row): Row[] {
  return head.filter(({ line, fields }) => line > header.line && fields.length === header.fields.length);
}

/** If the header alone ends in a separator, a row that is as wide has a field too many. */
function hasUnnamedFields(csv: CsvFile, header: Row): boolean {
  const narrower = csv.head.filter(
    ({ line, fields }) =>
      line > header.line && fields.length < header.fields.length && fits(fields, filledWidth(header.fields)),
  );
  return rowsAsWide(csv, header).length > narrower.length || filledWidth(header.fields) === 0;
}

interface Copying {
  ids: string[];
  dateColumn?: number;
  usual?: UsualLines;
  scratch: string;
}

/**
 * DuckDB's reader knows no line numbers and guesses at uneven lines, so it reads a copy that has neither fault.
 * Gives nothing if lines that were taken for usual turn out to be malformed.
 */
async function read(
  csv: CsvFile,
  header: Row,
  { ids, dateColumn, usual, scratch }: Copying,
  progress: Progress,
): Promise<SourceTable | undefined> {
  const [csvCopy, usualCopy] = [join(scratch, "numbered.csv"), join(scratch, "usual.csv")];
  await writeCopies(
    copyRecords(csv, { fromLine: header.line, width: ids.length, dateColumn }, progress, usual),
    usual ? [csvCopy, usualCopy] : [csvCopy],
  );
  let query = readCopy(csvCopy, csv.separator, ["padded: 'INTEGER'", MALFORMED], ids);
  if (progress.hasLineBreaks) query = withLineBreaks(query, ids);
  const odd = oddWidths(progress.widths, ids.length, header.fields.length);
  if (odd.length > 0) query = withoutWidths(query, odd, ids, csv.separator);
  const found = progress.lastUsual > 0 ? usual?.found() : undefined;
  if (found && odd.includes(ids.length)) return undefined;
  if (found) query = `SELECT *, false AS ${IS_USUAL} FROM (${query})`;
  if (found && !found.areOmitted) {
    query = `${query} UNION ALL BY NAME
      SELECT *, NULL::VARCHAR AS malformed, true AS ${IS_USUAL} ${readCopy(usualCopy, csv.separator, [], ids)}`;
  }
  const [, ...later] = header.fields.slice(0, ids.length);
  if (later.length > 0 && later.every((name) => name.startsWith(" ")))
    query = withoutLeadingSpaces(query, ids.slice(1));

  const warnings = [...csv.warnings, ...asWarnings(progress.remarks)];
  return { query, rows: progress.rows, warnings, csvCopy, separator: csv.separator, usual: found };
}

export function skippedAbove({ line }: Row): string[] {
  return line > 1 ? [`The header is on line ${line}. What is above it was skipped.`] : [];
}

/** Each item of `pieces` has the next text for each path. */
export async function writeCopies(pieces: AsyncIterable<string[]>, paths: string[]): Promise<void> {
  const files: number[] = [];
  try {
    for (const path of paths) files.push(openSync(path, "w"));
    for await (const texts of pieces) {
      // Text that waits to be written outlives a garbage collection, and is then costly to free.
      for (const [at, file] of files.entries()) if (texts[at]) writeFileSync(file, texts[at]);
    }
  } finally {
    for (const file of files) closeSync(file);
  }
}

export const MALFORMED = "malformed: 'VARCHAR'";

/** `own` declares the columns after a row's two numbers, which each kind of copy uses in its own way. */
export function readCopy(path: string, separator: string, own: string[], ids: string[]): string {
  const columns = [...own, ...ids.map((id) => `${id}: 'VARCHAR'`)];
  return `
    FROM read_csv(${pathLiteral(path)},
      columns = {source_row: 'INTEGER', source_line: 'INTEGER', ${columns.join(", ")}},
      auto_detect = false, header = false, hive_partitioning = false,
      delim = ${literal(separator)}, quote = '"', escape = '"', new_line = '\\n',
      max_line_size = ${LONGEST_COPIED_LINE}, buffer_size = ${2 * LONGEST_COPIED_LINE})`;
}

export function withLineBreaks(query: string, ids: string[]): string {
  const restored = [...ids, "malformed"].map(
    (id) => `replace(${id}, chr(${LINE_BREAK.charCodeAt(0)}), chr(10)) AS ${id}`,
  );
  return `SELECT * REPLACE (${restored.join(", ")}) FROM (${query})`;
}

/** A header with a space after each separator shows that those are no part of the cells. */
function withoutLeadingSpaces(query: string, ids: string[]): string {
  return `SELECT * REPLACE (${ids.map((id) => `nullif(ltrim(${id}, ' '), '') AS ${id}`).join(", ")}) FROM (${query})`;
}

/** Which widths are `odd` is known only once all is copied, so their rows become malformed here. */
function withoutWidths(query: string, odd: number[], ids: string[], separator: string): string {
  const causeOf = (fields: number): string =>
    fields > ids.length ? wrongWidth(fields, ids.length) : "has fewer fields than most rows";
  const causes = odd.map((fields) => `WHEN ${fields} THEN ${literal(` ${causeOf(fields)}: `)}`);
  const source = `concat_ws(${literal(separator)}, ${ids.map((id) => `coalesce(${id}, '')`).join(", ")})
    || repeat(${literal(separator)}, padded - ${ids.length})`;
  const blanked = ids.map((id) => `CASE WHEN cause IS NULL THEN ${id} END AS ${id}`);
  return `
    SELECT source_row, source_line, ${blanked.join(", ")},
      CASE WHEN cause IS NULL THEN malformed
        ELSE 'line ' || source_line || cause || left(${source}, ${LONGEST_SHOWN}) END AS malformed
    FROM (SELECT *, CASE padded ${causes.join(" ")} END AS cause FROM (${query}))`;
}
