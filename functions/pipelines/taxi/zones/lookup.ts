import { BadFile } from "../../../errors.ts";
import { openCsv } from "../../../formats/csv/file.ts";
import { type CsvRecord, filledWidth } from "../../../formats/csv/records.ts";
import { normaliseName } from "../../../formats/headers.ts";
import { LARGEST_ZONE } from "./outline.ts";

export interface ZoneName {
  location_id: number;
  borough: string | null;
  zone: string | null;
  service_zone: string | null;
}

/** SQL for a row of `dim_location` that a lookup has filled. */
export const IS_NAMED = "coalesce(borough, zone, service_zone) IS NOT NULL";

/** Older editions have no `service_zone`. */
const REQUIRED = ["locationid", "borough", "zone"];

/** Reads `taxi_zone_lookup.csv`. One wrong line refuses it all, because half a dimension would mislead. */
export async function readLookup(path: string): Promise<{ zones: ZoneName[]; warnings: string[] }> {
  const csv = await openCsv(path);
  const header = csv.head.find(({ fields }) =>
    REQUIRED.every((name) => fields.map(normaliseName).includes(name)),
  );
  if (!header)
    throw new BadFile("This is not the zone lookup: it needs the columns LocationID, Borough and Zone.");
  const names = header.fields.slice(0, filledWidth(header.fields)).map(normaliseName);
  const zones = new Map<number, ZoneName>();
  for await (const record of csv.records(header.line + 1)) {
    const zone = readZone(record, names);
    if (zones.has(zone.location_id)) {
      throw new BadFile(`Line ${record.line} repeats LocationID ${zone.location_id}. Keep one of the two.`);
    }
    zones.set(zone.location_id, zone);
  }
  if (zones.size === 0) throw new BadFile("The file is empty: it has columns but no rows.");
  return { zones: [...zones.values()], warnings: [...csv.warnings] };
}

function readZone({ fields, line }: CsvRecord, names: string[]): ZoneName {
  if (fields.length < names.length || filledWidth(fields) > names.length) {
    throw new BadFile(
      `Line ${line} has ${fields.length} fields where the header has ${names.length}. Mend that line.`,
    );
  }
  // "N/A" is a name in this file, so only an empty field is null.
  const text = (name: string): string | null => fields[names.indexOf(name)]?.trim() || null;
  const id = Number(text("locationid"));
  if (!Number.isInteger(id) || id < 1 || id > LARGEST_ZONE) {
    throw new BadFile(`Line ${line}: LocationID must be a whole number from 1 to ${LARGEST_ZONE}.`);
  }
  return { location_id: id, borough: text("borough"), zone: text("zone"), service_zone: text("servicezone") };
}
