import type { Counts } from "../../../runtime/receipt.ts";
import type { Step, StepInput } from "../../../runtime/step.ts";
import { isStillBlocked, withDatabase } from "../../../warehouse/connect.ts";
import { readLookup, type ZoneName } from "./lookup.ts";

/** An id that the lookup lacks loses its names but stays, because trips may refer to it. */
const REPLACE_NAMES = `
  INSERT INTO dim_location (location_id, borough, zone, service_zone)
  SELECT location_id, given.borough, given.zone, given.service_zone
  FROM json_populate_recordset(NULL::dim_location, $1) AS given
  FULL JOIN dim_location USING (location_id)
  ON CONFLICT (location_id) DO UPDATE
  SET borough = excluded.borough, zone = excluded.zone, service_zone = excluded.service_zone`;

export const zonesStep: Step = {
  name: "zones",
  run: loadLookup,
  remove: () => replaceNames([]),
  isStillBlocked,
};

async function loadLookup({ file }: StepInput): Promise<Counts> {
  const { zones: names, warnings } = await readLookup(file);
  await replaceNames(names);
  return { source_rows: names.length, kept: names.length, rejected: 0, reasons: {}, warnings };
}

async function replaceNames(names: ZoneName[]): Promise<void> {
  await withDatabase((database) => database.query(REPLACE_NAMES, [JSON.stringify(names)]));
}
