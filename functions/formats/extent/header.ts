/** Finds the header of a table whose names are not known. */
import type { Row } from "../rows.ts";
import { mayBeComment } from "./comments.ts";
import { columnsOfValues, isValue, type Outline, outlinesOf } from "./outline.ts";

/** Its `line` is the last one before the data. */
export interface Header extends Row {
  /** Titles, comments and numbering rows. */
  above: Row[];
  /** Further lines of the header, such as units. */
  below: Row[];
  /** The table has none, so the fields are blank. */
  isAbsent: boolean;
}

/** Qualtrics writes two. */
const MOST_LINES_BELOW = 3;

/** In CSV a row has a field for each column. In a sheet it ends with its last cell. */
export function findHeader(head: Row[], isCsv: boolean): Header {
  const rows = withoutComments(outlinesOf(head, isCsv));
  const first = rows.find((_, at) => !isAboveTable(rows.slice(at), isCsv)) as Outline;
  const [before, after] = [rows[rows.indexOf(first) - 1], rows.slice(rows.indexOf(first) + 1)];
  const above = head.filter(({ line }) => line < first.line);
  if (isData(first, after)) {
    const width = Math.max(first.fields.length, ...(isCsv ? [] : after.map((row) => row.width)));
    return { fields: Array(width).fill(""), line: first.line - 1, above, below: [], isAbsent: true };
  }
  const below = linesBelow(after);
  const isUpperHalf = before && !first.isAfterGap && before.filled > 1 && 2 * before.width > first.width;
  const halves = [first, ...below, ...(isUpperHalf ? [before] : [])];
  const fields = first.fields.map(
    (field, at) =>
      (field.trim() ? undefined : halves.find(({ looks }) => looks[at] === "word"))?.fields[at] ?? field,
  );
  return { fields, line: (below.at(-1) ?? first).line, above, below, isAbsent: false };
}

/** The last of them stays if it is the header, as in `# date,value`. */
function withoutComments(rows: Outline[]): Outline[] {
  const count = rows.findIndex(({ label }) => !mayBeComment(label) && !/^sep=.?$/i.test(label));
  if (count < 0) return rows;
  const [last, next] = [rows[count - 1], rows[count] as Outline];
  const fits = last?.fields.length === next.fields.length || (last?.width ?? 0) >= next.width;
  const isHeader =
    last &&
    mayBeComment(last.label) &&
    fits &&
    2 * last.filled > next.filled &&
    (next.hasValues ? !isNames(next, rows[count + 1]) : !/^(?:#+|\/\/) /.test(last.label) && last.filled > 1);
  // A row's first cell may start with # too, as a colour or an order's number does.
  const alike = rows.findIndex(
    (row) => row.filled > 1 && row.filled === next.filled && /^#\S*$/.test(row.label),
  );
  if (alike >= 0 && alike < count - 1) return rows.slice(alike);
  return rows.slice(isHeader ? count - 1 : count);
}

function isAboveTable(rows: Outline[], isCsv: boolean): boolean {
  const [row, next, third] = rows as [Outline, ...Outline[]];
  if (next && isNumbering(row) && isNames(next, third) && next.filled > 1) return true;
  return rows.some((_, at) => at > 0 && startsTable(rows, at, isCsv));
}

/** Whether the row `at` starts a table of which those before it are no part. */
function startsTable(rows: Outline[], at: number, isCsv: boolean): boolean {
  const [above, row, below] = [rows.slice(0, at), rows[at] as Outline, rows.slice(at + 1)];
  const top = above[0] as Outline;
  const fits = ({ fields, width }: Outline): boolean =>
    isCsv ? fields.length === row.fields.length || (fields.length >= row.width && width <= row.width) : true;
  const following = below.slice(0, 10).filter(({ filled }, turn) => filled > 1 || turn === 0);
  if (row.filled < 2 || 2 * following.filter(fits).length < following.length) return false;
  const body = below.filter((each) => each.filled > 1 && fits(each));
  const earlierData = above.filter((each) => each.hasValues && each.filled > 2);
  if (earlierData.length > body.length || (body.length === 0 && (at > 3 || row.hasValues))) return false;

  const widest = Math.max(...above.map(({ filled }) => filled));
  // pandas leaves the name of its index blank.
  if (widest === 1)
    return (
      !(at === 1 && top.width === 2 && row.width === 2) &&
      (isCsv || 4 * body.length >= below.length || !row.hasValues)
    );
  if (!isNames(row, below[0])) return false;
  const namesValues = columnsOfValues(body).some((column) => row.looks[column] === "word");
  const standsApart = !fits(top) || (row.isAfterGap && !below[0]?.isAfterGap);
  if (widest < row.filled)
    return 2 * widest <= row.filled || namesValues || standsApart || top.label.endsWith(":");
  return namesValues && standsApart && at <= body.length && !continues(above, row, body);
}

/** Whether `body` is more of the table that `above` starts, with a heading or its header in between. */
function continues([top, ...data]: Outline[], row: Outline, body: Outline[]): boolean {
  if (top?.filled !== row.filled || !isNames(top, data[0])) return false;
  return data.length === 0 || columnsOfValues(data).join() === columnsOfValues(body).join();
}

/** Names have no values among them, but for a run of years, dates or classes that the next row does not have. */
function isNames(row: Outline, next: Outline | undefined): boolean {
  const columns = row.looks.flatMap((look, at) => (isValue(look) ? at : []));
  if (columns.length === 0) return true;
  const isAll = ({ looks }: Outline, look: string): boolean => columns.every((at) => looks[at] === look);
  const isRunOf = (look: string): boolean =>
    isAll(row, look) &&
    !!next &&
    !columns.some((at) => look === "date" && next.looks[at] === look) &&
    !isAll(next, look) &&
    columns.some((at) => next.looks[at] === "number" || columns.length > 2);
  if (isRunOf("year") || isRunOf("date")) return true;
  const hasLabel = row.looks.includes("word") || row.label === "0";
  return hasLabel && stepOf(row) !== undefined && !!next && stepOf(next) === undefined;
}

/** The constant step by which its values rise, if they are three or more whole numbers. */
function stepOf({ fields, looks }: Outline): number | undefined {
  const numbers = fields
    .filter((_, at) => isValue(looks[at]))
    .map((field) => Number(field.replace(/[()]/g, "")));
  const [first = 0, second = 0] = numbers;
  const rises = numbers.every(
    (number, at) => Number.isInteger(number) && number === first + at * (second - first),
  );
  return numbers.length > 2 && second > first && rises ? second - first : undefined;
}

function isNumbering(row: Outline): boolean {
  return stepOf(row) === 1 && !row.looks.includes("year");
}

function isData(row: Outline, after: Outline[]): boolean {
  if (isNames(row, after[0])) return false;
  if (after.length === 0) return !row.looks.includes("word");
  const looks = columnsOfValues(after).map((column) => row.looks[column]);
  return looks.some(isValue) && !looks.includes("word");
}

/** Rows with a word over each column of values. A row of data with no values has a label of its own, too. */
function linesBelow(after: Outline[]): Outline[] {
  const count = after.findIndex(({ hasValues }) => hasValues);
  const body = after.slice(count).filter(({ filled }) => filled > 1);
  if (count < 1 || count > MOST_LINES_BELOW || body.length < 2) return [];
  const columns = columnsOfValues(body);
  const known = new Set(body.flatMap(({ fields }) => fields));
  const wordsOf = ({ fields, looks }: Outline): string[] =>
    columns.flatMap((at) => (looks[at] === "word" && !known.has(fields[at] ?? "") ? (fields[at] ?? []) : []));
  const isLine = (row: Outline, turn: number): boolean => {
    const words = wordsOf(row);
    if (turn === 0 && (words.length < 2 || 2 * words.length <= columns.length)) return false;
    const hasLabel = row.looks.some((look, at) => look === "word" && !columns.includes(at));
    return hasLabel ? new Set(words).size > 2 : words.length > 0;
  };
  const end = after.slice(0, count).findIndex((row, turn) => !isLine(row, turn));
  return after.slice(0, end < 0 ? count : end);
}
