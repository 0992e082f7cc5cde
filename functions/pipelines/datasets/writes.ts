import { CLEANED, REJECTED } from "../../bucket/keys.ts";
import { slotOf, wholeOf } from "../../runtime/drops.ts";
import { inBucket, inIceberg, type Output } from "../../runtime/places.ts";
import { withDatabaseAsItIs } from "../../warehouse/connect.ts";
import { isInSchema } from "../../warehouse/search-path.ts";
import { historyTable } from "./history-table.ts";
import { cleanedKey, DATA, datasetOf, rejectedKey } from "./keys.ts";
import { inSchema, isWhole, readTables } from "./table.ts";

const drop = "dataset";

export const outputs: Output[] = [
  { drop, step: "load", place: "PostgreSQL", held: inDatabase },
  { drop, step: "clean", ...inBucket(CLEANED, DATA, (slot) => cleanedKey(wholeOf(slot))) },
  { drop, step: "history", ...inIceberg((slot) => historyTable(datasetOf(slot)), wholeOf) },
  ...["clean", "load", "history"].map(
    (step): Output => ({
      drop,
      step,
      ...inBucket(REJECTED, DATA, (slot) => rejectedKey(wholeOf(slot), step)),
    }),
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
        `SELECT asked.key FROM unnest($1::text[]) AS asked (key)
         WHERE (SELECT true FROM ${inSchema(live)} WHERE source_key = asked.key ORDER BY source_key LIMIT 1)`,
        [own.map(wholeOf)],
      );
      for (const { key } of rows) held.push(slotOf(key));
    }
    return held;
  });
}
