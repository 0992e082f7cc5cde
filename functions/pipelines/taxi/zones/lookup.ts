import { BadFile, IF_OWN_TABLE } from "../../../errors.ts";
import { type CellRow, KIND } from "../../../formats/cells.ts";
import { filledWidth, fits } from "../../../formats/csv/fields.ts";
import type { CsvRecord } from "../../../formats/csv/records.ts";
import { headerFinder, namesAll } from "../../../formats/headers.ts";
import { MOST_ROWS } from "../../../formats/limits.ts";
import { type RowFile, withRows } from "../../../formats/open.ts";
import type { Row } from "../../../formats/rows.ts";
import { LOOKUP_COLUMNS, MOST_LOOKUP_BYTES } from "./lookup-format.ts";
import { LARGEST_ZONE } from "./outline.ts";

export interface ZoneName {
  location_id: number;
  borough: string | null;
  zone: string | null;
  service_zone: string | null;
}

/** SQL for a row of `dim_location` that a lookup has filled. */
export const IS_NAMED = "coalesce(borough, zone, service_zone) IS NOT NULL";

interface Lookup {
  zones: ZoneName[];
  warnings: string[];
}

/** Reads `taxi_zone_lookup.csv`. One wrong line refuses it all, because half a dimension would mislead. */
export function readLookup(path: string): Promise<Lookup> {
  return withRows(path, { isHeader, mostBytes: MOST_LOOKUP_BYTES, mostRows: MOST_ROWS }, readZones);
}

function isHeader(names: string[]): boolean {
  return namesAll(names, LOOKUP_COLUMNS);
}

async function readZones(file: RowFile): Promise<Lookup> {
  const header = file.head.find(({ fields }) => isHeader(fields));
  if (!header)
    throw new BadFile(
      `This is not the zone lookup: it needs the columns LocationID, Borough and Zone. ${IF_OWN_TABLE}`,
    );
  const width = filledWidth(header.fields);
  const find = headerFinder(header.fields);
  const positions = [...LOOKUP_COLUMNS, { names: ["service_zone"] }].map((column) => find(column)[0] ?? -1);
  const zones = new Map<number, ZoneName>();
  for await (const record of file.records({ fromLine: header.line, width })) {
    if (record.line === header.line) continue;
    if ("kinds" in record) checkCells(record, positions);
    else checkFields(record, width);
    const zone = readZone(record, positions);
    if (zones.has(zone.location_id)) {
      throw new BadFile(`Line ${record.line} repeats LocationID ${zone.location_id}. Keep one of the two.`);
    }
    zones.set(zone.location_id, zone);
  }
  if (zones.size === 0) throw new BadFile("The file is empty: it has columns but no rows.");
  return { zones: [...zones.values()], warnings: [...file.warnings] };
}

function checkCells({ fields, kinds, line, malformed }: CellRow, positions: number[]): void {
  if (malformed) throw new BadFile(`Line ${line} ${malformed}. Mend that line.`);
  const error = positions.find((at) => kinds[at] === KIND.error);
  if (error !== undefined) throw new BadFile(`Line ${line} has the error ${fields[error]}. Mend that cell.`);
}

function checkFields({ fields, line, strayQuote }: CsvRecord, width: number): void {
  if (strayQuote) throw new BadFile(`Line ${line} has a quote (") that never closes. Mend that line.`);
  if (!fits(fields, width)) {
    throw new BadFile(
      `Line ${line} has ${fields.length} fields where the header has ${width}. Mend that line.`,
    );
  }
}

function readZone({ fields, line }: Row, positions: number[]): ZoneName {
  // "N/A" is a name in this file, so only an empty field is null.
  const [id, borough = null, zone = null, service_zone = null] = positions.map(
    (at) => fields[at]?.trim() || null,
  );
  const location_id = Number(/^(\d+)(?:[.,]0+)?$/.exec(id ?? "")?.[1]);
  if (!(location_id >= 1 && location_id <= LARGEST_ZONE)) {
    throw new BadFile(`Line ${line}: LocationID must be a whole number from 1 to ${LARGEST_ZONE}.`);
  }
  return { location_id, borough, zone, service_zone };
}
