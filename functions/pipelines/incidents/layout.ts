import { BadFile } from "../../errors.ts";
import { type CsvRecord, filledWidth } from "../../formats/csv/records.ts";
import { normaliseName } from "../../formats/headers.ts";
import { readDate } from "../../formats/times.ts";

/** Each column's names as `normaliseName` gives them. Where a file has two, the earlier name wins. */
const NAMES = {
  Id: "id identifiant identifier incidentid idincident numero number no n num reference ref",
  titre: "titre title intitule objet subject sujet",
  description: "description descriptif desc details detail",
  service: "service services department departement dept ward unit unite",
  date: "date incidentdate dateincident datedelincident datedincident dateofincident datetime dateheure",
};

export type Column = keyof typeof NAMES;

/** Where a file keeps what. */
export interface Layout {
  positions: Record<Column, number>;
  width: number;
  /** The header, or the first row if there is none. */
  firstLine: number;
  hasHeader: boolean;
  warnings: string[];
}

const COLUMNS = Object.keys(NAMES) as Column[];
const USUAL_POSITIONS = { Id: 0, titre: 1, description: 2, service: 3, date: 4 };
/** A warning is for reading, so it shows only so many names, and so much of each. */
const SHOWN_NAMES = 10;
const SHOWN_CHARACTERS = 40;

/** Finds the table among a file's first records. Throws `BadFile` if it is not one of incidents. */
export function findLayout(head: CsvRecord[]): Layout {
  const candidates = head.map((record) => {
    const positions = positionsIn(record.fields);
    return { record, positions, lacking: COLUMNS.filter((column) => positions[column] < 0) };
  });
  const best = candidates.reduce((a, b) => (b.lacking.length < a.lacking.length ? b : a));
  const looksLikeHeader = best.lacking.length < COLUMNS.length / 2;
  const firstRow = firstRowWithoutHeader(looksLikeHeader ? head.slice(0, head.indexOf(best.record)) : head);
  if (firstRow) {
    const warnings = [`There is no header, so the columns were taken to be ${COLUMNS.join(", ")}.`];
    const usual = { positions: USUAL_POSITIONS, width: COLUMNS.length, hasHeader: false };
    return { ...usual, firstLine: firstRow.line, warnings };
  }
  if (best.lacking.length > 0) {
    const lacks = `it lacks the column${best.lacking.length > 1 ? "s" : ""} ${best.lacking.join(", ")}`;
    throw new BadFile(`This is not a file of incidents: ${lacks}. Add or rename them in its header.`);
  }
  const { record, positions } = best;
  const warnings = ignoredColumns(record.fields, Object.values(positions));
  return { positions, width: filledWidth(record.fields), firstLine: record.line, hasHeader: true, warnings };
}

function positionsIn(fields: string[]): Record<Column, number> {
  // "Date (JJ/MM/AAAA)" is the date.
  const names = fields.map((field) =>
    field.trim() === "#" ? "id" : normaliseName(field.split("(")[0] ?? ""),
  );
  const find = (column: Column): number =>
    NAMES[column]
      .split(" ")
      .map((name) => names.indexOf(name))
      .find((position) => position >= 0) ?? -1;
  return Object.fromEntries(COLUMNS.map((column) => [column, find(column)])) as Record<Column, number>;
}

/** Without names to go by, one row must plainly be an incident, and the first must be no other header. */
function firstRowWithoutHeader(head: CsvRecord[]): CsvRecord | undefined {
  const rows = head.map(({ fields }) => fields.slice(0, filledWidth(fields)));
  const first = rows.findIndex((row) => startsWithId(row) || row.length >= COLUMNS.length);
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
  const fits = row.length >= COLUMNS.length && row.slice(3, -2).every((part) => part.startsWith(" "));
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
