import { CLEANED, REJECTED } from "../../bucket/keys.ts";
import { inBucket, inIceberg, type Output } from "../../runtime/places.ts";
import { withDatabaseAsItIs } from "../../warehouse/connect.ts";
import { isInSchema } from "../../warehouse/search-path.ts";
import { historyTable } from "./history-table.ts";
import { cleanedKey, DATA, datasetOf, rejectedKey } from "./keys.ts";
import { inSchema, isWhole, readTables } from "./table.ts";

const drop = "dataset";

export const outputs: Output[] = [
  { drop, step: "load", place: "PostgreSQL", held: inDatabase },
  { drop, step: "clean", ...inBucket(CLEANED, DATA, cleanedKey) },
  { drop, step: "history", ...inIceberg((slot) => historyTable(datasetOf(slot)), String) },
  ...["clean", "load", "history"].map(
    (step): Output => ({ drop, step, ...inBucket(REJECTED, DATA, (slot) => rejectedKey(slot, step)) }),
  ),
];

function inDatabase(slots: string[]): Promise<string[]> {
  return withDatabaseAsItIs(async (database) => {
    if (!(await isInSchema(database, "dropoff_dataset_tables"))) return [];
    const held: string[] = [];
    for (const [dataset, own] of Map.groupBy(slots, datasetOf)) {
      const { live } = await readTables(database, dataset);
      if (!live || !(await isWhole(database, live))) continue;
      const { rows } = await database.query(
        `SELECT asked.slot FROM unnest($1::text[]) AS asked (slot)
         WHERE (SELECT true FROM ${inSchema(live)} WHERE source_key = asked.slot ORDER BY source_key LIMIT 1)`,
        [own],
      );
      for (const { slot } of rows) held.push(slot);
    }
    return held;
  });
}
