/** Finds the header of a table whose names are not known. */
import type { Row } from "../rows.ts";
import { mayBeComment } from "./comments.ts";
import { columnsOfValues, isValue, type Outline, outlinesOf } from "./outline.ts";
import { subheader } from "./subheader.ts";

/** Its `line` is the last one before the data. */
export interface Header extends Row {
  /** Titles, comments and numbering rows. */
  above: Row[];
  /** Further lines of the header, such as units. */
  below: Row[];
  /** The table has none, so the fields are blank. */
  isAbsent: boolean;
  /** It names all columns but the first, for which a blank field was added. */
  lacksFirst?: boolean;
}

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
  const below = subheader(after);
  const isUpperHalf = before && !first.isAfterGap && before.filled > 1 && 2 * before.width > first.width;
  const fields = namesOf(first, below, isUpperHalf ? [before] : []);
  const lacksFirst = isCsv && hasRowNames(first, after);
  return {
    fields: lacksFirst ? ["", ...fields] : fields,
    line: (below.at(-1) ?? first).line,
    above,
    below,
    isAbsent: false,
    lacksFirst,
  };
}

/** The header's other rows give the names that it lacks. pandas puts the name of its index alone in the last. */
function namesOf(header: Outline, below: Outline[], above: Outline[]): string[] {
  const index = below.slice(1, 3).filter((row) => row === below.at(-1) && row.width === 1);
  const halves = [...index, header, ...below, ...above];
  const [first = "", ...others] = header.fields.map(
    (field, at) =>
      halves.find((row) => (row === header ? field.trim() : row.looks[at] === "word"))?.fields[at] ?? field,
  );
  return [first.replace(/^(?:#+|\/\/) +(?!of\b|de\b)(?=\S)/, ""), ...others];
}

/** R writes a name before each row, and none for that column. A space after a comma shows prose instead. */
function hasRowNames(header: Outline, after: Outline[]): boolean {
  const isOneWider = ({ fields }: Outline): boolean =>
    fields.length === header.fields.length + 1 && !fields.some((field) => field.startsWith(" "));
  return (
    header.filled === header.fields.length &&
    header.filled > 1 &&
    after.length > 1 &&
    after.every(isOneWider) &&
    2 * after.filter(({ width }) => width > header.width).length > after.length &&
    new Set(after.map(({ fields }) => fields[0])).size === after.length
  );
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
  if (rows.every(({ filled }) => filled === 1)) return isAboveList(rows);
  return rows.some((_, at) => at > 0 && startsTable(rows, at, isCsv));
}

/** In one column, only a blank line and numbers or dates below the next word show a title. */
function isAboveList(rows: Outline[]): boolean {
  const count = rows.findIndex(({ hasValues }) => hasValues);
  return (
    count > 1 &&
    count <= 4 &&
    !!rows[count - 1]?.isAfterGap &&
    rows[count - 1]?.looks.includes("word") === true
  );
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
      !(at === 1 && top.width === row.width) && (isCsv || 4 * body.length >= below.length || !row.hasValues)
    );
  if (!isNames(row, below[0])) return false;
  const namesValues = columnsOfValues(body).some((column) => row.looks[column] === "word");
  const standsApart = !fits(top) || (row.isAfterGap && !below[0]?.isAfterGap);
  if (widest < row.filled)
    return (at > 1 ? 2 : 3) * widest <= row.filled || namesValues || standsApart || top.label.endsWith(":");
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
  const countsYears = (each: Outline): boolean =>
    columns.every((at, turn) => Number(each.fields[at]) === Number(each.fields[columns[0] ?? 0]) + turn);
  if (isRunOf("year") || isRunOf("date")) return true;
  // Its figures may look like years too.
  if (isAll(row, "year") && columns.length > 1 && next && countsYears(row) && !countsYears(next)) return true;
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
