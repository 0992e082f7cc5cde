import { BadFile, IF_OWN_TABLE } from "../../errors.ts";
import { filledWidth } from "../../formats/csv/fields.ts";
import type { CsvRecord } from "../../formats/csv/records.ts";
import { type DateOrder, orderNamed } from "../../formats/date-order.ts";
import { countColumns, headerFinder, namesAll } from "../../formats/headers.ts";
import { COLUMNS, type Column } from "./columns.ts";
import { readDate } from "./dates.ts";

/** Where a file keeps what. */
export interface Layout {
  positions: Record<Column, number>;
  width: number;
  /** The header, or the first row if that comes before it. */
  firstLine: number;
  header?: CsvRecord;
  /** The order of day and month that the header tells of. */
  order?: DateOrder;
  warnings: string[];
}

const NAMES = Object.keys(COLUMNS) as Column[];
const USUAL_POSITIONS = { Id: 0, titre: 1, description: 2, service: 3, date: 4 };
/** A warning is for reading, so it shows only so many names, and so much of each. */
const SHOWN_NAMES = 10;
const SHOWN_CHARACTERS = 40;

/** Finds the table among a file's first records. Throws `BadFile` if it is not one of incidents. */
export function findLayout(head: CsvRecord[]): Layout {
  const best = likeliestHeader(head);
  const looksLikeHeader = best.found > NAMES.length / 2;
  const firstRow = firstRowWithoutHeader(looksLikeHeader ? head.slice(0, head.indexOf(best.record)) : head);
  if (firstRow && best.found < NAMES.length) {
    const warnings = [
      `There is no header, so the columns were taken to be ${NAMES.join(", ")}.`,
      ...skipped(head, firstRow),
    ];
    return { positions: USUAL_POSITIONS, width: NAMES.length, firstLine: firstRow.line, warnings };
  }
  const { record } = best;
  const find = headerFinder(best.found > 0 ? record.fields : []);
  const found = NAMES.map((column) => [column, find(COLUMNS[column])[0]]);
  const positions: Layout["positions"] = Object.fromEntries(found);
  const lacking = NAMES.filter((column) => positions[column] === undefined);
  if (lacking.length > 0) {
    const lacks = `it lacks the column${lacking.length > 1 ? "s" : ""} ${lacking.join(", ")}`;
    throw new BadFile(
      `This is not a file of incidents: ${lacks}. Add or rename them in its header. ${IF_OWN_TABLE}`,
    );
  }
  // Sorting a file's lines leaves its header among the rows.
  const isRow = ({ fields }: CsvRecord): boolean =>
    filledWidth(fields) >= NAMES.length && readDate(fields[positions.date] ?? "", "day-first") !== undefined;
  const first = head.find((each) => each === record || each === firstRow || isRow(each)) ?? record;
  return {
    positions,
    width: filledWidth(record.fields),
    firstLine: first.line,
    header: record,
    order: orderNamed(record.fields[positions.date] ?? ""),
    warnings: [...skipped(head, first), ...ignoredColumns(record.fields, Object.values(positions))],
  };
}

/** The first of the records that name the most columns, and how many that is. */
function likeliestHeader(head: CsvRecord[]): { record: CsvRecord; found: number } {
  let best = { record: head[0] as CsvRecord, found: 0 };
  for (const record of head) {
    const found = countColumns(record.fields, Object.values(COLUMNS));
    if (found > best.found) best = { record, found };
    if (found === NAMES.length) break;
  }
  return best;
}

function skipped(head: CsvRecord[], first: CsvRecord): string[] {
  return first === head[0] ? [] : [`The table starts on line ${first.line}. What is above it was skipped.`];
}

export function isHeader(names: string[]): boolean {
  return namesAll(names, Object.values(COLUMNS));
}

/** Without names to go by, one row must plainly be an incident, and the first must be no other header. */
export function firstRowWithoutHeader(head: CsvRecord[]): CsvRecord | undefined {
  const rows = head.map(({ fields }) => fields.slice(0, filledWidth(fields)));
  const first = rows.findIndex((row) => startsWithId(row) || row.length >= NAMES.length);
  const row = rows[first] ?? [];
  return (startsWithId(row) || endsWithDate(row)) && rows.some(isPlainlyIncident) ? head[first] : undefined;
}

function startsWithId([id = "", ...rest]: string[]): boolean {
  return rest.length > 0 && /\d/.test(id) && !/\s/.test(id.trim());
}

function endsWithDate(row: string[]): boolean {
  return readDate(row.at(-1) ?? "", "day-first") !== undefined;
}

function isPlainlyIncident(row: string[]): boolean {
  // A comma in prose has a space after it, which tells it from a further column.
  const isProse = (part: string): boolean => part.startsWith(" ") && !row[1]?.startsWith(" ");
  const fits = row.length >= NAMES.length && row.slice(3, -2).every(isProse);
  return fits && startsWithId(row) && /\p{L}/u.test(row.at(-2) ?? "") && endsWithDate(row);
}

function ignoredColumns(header: string[], used: number[]): string[] {
  const names = header
    .filter((name, position) => !used.includes(position) && name.trim() !== "")
    .map((name) => name.trim().slice(0, SHOWN_CHARACTERS));
  if (names.length === 0) return [];
  const more = names.length > SHOWN_NAMES ? ` and ${names.length - SHOWN_NAMES} more` : "";
  return [`Columns that were ignored: ${names.slice(0, SHOWN_NAMES).join(", ")}${more}.`];
}
