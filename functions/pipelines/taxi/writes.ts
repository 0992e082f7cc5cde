import { CLEANED, REJECTED } from "../../bucket/keys.ts";
import { inBucket, inDatabase, inIceberg, type Output } from "../../runtime/places.ts";
import { cleanedKey, monthOf, rejectedKey } from "./datasets/months.ts";
import { partitionName } from "./facts/names.ts";
import { TOTALLED } from "./facts/totals.ts";
import { tableName } from "./history-table.ts";
import { IS_NAMED } from "./zones/lookup.ts";

const MONTHS = `
  SELECT relname AS name FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE relname = ANY ($1) AND nspname = current_schema() AND relispartition
    AND pg_relation_size(pg_class.oid) > 0
    AND (relname IN (${TOTALLED}) OR NOT relname ^@ 'fact_trips_')`;
const LOOKUP = `SELECT unnest($1::text[]) AS name WHERE EXISTS (SELECT FROM dim_location WHERE ${IS_NAMED})`;

export const outputs: Output[] = [
  {
    drop: "month",
    step: "load",
    ...inDatabase("trip_totals", MONTHS, (slot) => partitionName(monthOf(slot))),
  },
  { drop: "zoneLookup", step: "zones", ...inDatabase("dim_location", LOOKUP) },
  { drop: "month", step: "clean", ...inBucket(CLEANED, "", (slot) => cleanedKey(monthOf(slot))) },
  {
    drop: "month",
    step: "history",
    ...inIceberg(
      (slot) => tableName(monthOf(slot).dataset),
      (slot) => monthOf(slot).month,
    ),
  },
  ...["clean", "load", "history"].map(
    (step): Output => ({
      drop: "month",
      step,
      ...inBucket(REJECTED, "", (slot) => rejectedKey(monthOf(slot), step)),
    }),
  ),
];
