import { BadFile } from "../../errors.ts";
import { MOST_COLUMNS } from "../../formats/csv/limits.ts";
import { normaliseName } from "../../formats/headers.ts";
import type { Cast, SourceColumn } from "../../formats/source.ts";
import { type Column, type Dataset, TRIP_TYPES } from "./datasets/dataset.ts";

/** Where a file has a column of the dataset: in one field, or as a point. */
export type Match =
  | { column: Column; field: SourceColumn; point?: undefined }
  | { column: Column; field?: undefined; point: { longitude: SourceColumn; latitude: SourceColumn } };

export interface Layout {
  /** The columns that the file has, in the dataset's order. */
  matches: Match[];
  /** Every field that is read, with what to read it as. */
  casts: Cast[];
  warnings: string[];
}

/** What pandas and R call the row index that they write. */
const INDEX_NAME = /^(__index_level_\d+__.*|Unnamed: \d+|)$/;
const NAMES_SHOWN = 20;
const LONGEST_NAME_SHOWN = 60;

/** Matches by name alone, because the same month exists in several layouts. */
export function matchLayout(dataset: Dataset, fields: SourceColumn[]): Layout {
  if (fields.length > MOST_COLUMNS) {
    throw new BadFile(`The file has ${fields.length} columns, and the limit is ${MOST_COLUMNS}.`);
  }
  const matches = dataset.columns.flatMap((column) => matchColumn(column, fields) ?? []);
  const missing = dataset.columns.filter(
    (column) => column.required && !matches.some((match) => match.column === column),
  );
  if (missing.length > 0) {
    throw new BadFile(
      `This is not a file of ${dataset.name} trips: it lacks ${missing.map(({ name }) => name).join(", ")}. ` +
        `Its columns are ${listNames(fields)}.`,
    );
  }
  const casts = matches.flatMap(castsOf);
  const used = new Set(casts.map(({ field }) => field));
  const unknown = fields.filter((field) => !used.has(field) && !INDEX_NAME.test(field.name.trim()));
  const warnings = unknown.length > 0 ? [`Unknown columns were left out: ${listNames(unknown)}.`] : [];
  return { matches, casts, warnings };
}

/** Whether these could be the column names of a month. */
export function isTripHeader(dataset: Dataset, names: string[]): boolean {
  const given = new Set(names.map(normaliseName));
  return dataset.columns.every(
    (column) => !column.required || namesOf(column).some((name) => given.has(normaliseName(name))),
  );
}

function namesOf(column: Column): string[] {
  return [column.name, ...(column.aliases ?? [])];
}

function matchColumn(column: Column, fields: SourceColumn[]): Match | undefined {
  const field = findField(namesOf(column), fields);
  if (field || !column.coordinates) return field && { column, field };
  const longitude = findField(column.coordinates.longitude, fields);
  const latitude = findField(column.coordinates.latitude, fields);
  return longitude && latitude && { column, point: { longitude, latitude } };
}

function castsOf({ column, field, point }: Match): Cast[] {
  if (field) return [{ field, type: TRIP_TYPES[column.type], codes: column.codes }];
  return Object.values(point).map((field) => ({ field, type: "double" }));
}

/** The earliest of `names` wins, so `vendor_id` is taken over a `vendor_name` beside it. */
function findField(names: string[], fields: SourceColumn[]): SourceColumn | undefined {
  for (const name of names) {
    const found = fields.filter((field) => normaliseName(field.name) === normaliseName(name));
    if (found.length > 1) {
      throw new BadFile(`The columns ${listNames(found)} all stand for ${name}. Keep one of them.`);
    }
    if (found[0]) return found[0];
  }
  return undefined;
}

function listNames(fields: SourceColumn[]): string {
  const shown = fields
    .slice(0, NAMES_SHOWN)
    .map(({ name }) => JSON.stringify(name.slice(0, LONGEST_NAME_SHOWN)));
  const rest = fields.length - shown.length;
  return shown.join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}
