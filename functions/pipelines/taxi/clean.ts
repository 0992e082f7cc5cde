import { join } from "node:path";
import { deleteObject } from "../../bucket/objects.ts";
import { uploadFile } from "../../bucket/transfer.ts";
import { writeParquet } from "../../duckdb/session.ts";
import { readConfig } from "../../runtime/config-store.ts";
import type { Counts } from "../../runtime/receipt.ts";
import { blameRule, keptCondition } from "../../runtime/rules.ts";
import type { Step, StepInput } from "../../runtime/step.ts";
import { cleanedKey, monthOf, rejectedKey } from "./datasets/months.ts";
import { giveWayToLoad } from "./give-way.ts";
import { rejectRows } from "./rejected.ts";
import { rulesInForce } from "./rules.ts";
import { type Trips, withTrips } from "./trips.ts";

const name = "clean";

async function run(input: StepInput): Promise<Counts> {
  giveWayToLoad(input.file);
  const month = monthOf(input.key);
  const rules = rulesInForce(month.dataset, await readConfig());
  const file = join(input.scratch, "cleaned.parquet");
  const clean = async (trips: Trips): Promise<Counts> => {
    const query = `SELECT * EXCLUDE (source_line, unreadable) FROM trips WHERE ${keptCondition(rules)}`;
    const kept = await writeParquet(trips.duck, query, file);
    const rejected = await rejectRows(trips, input, name, rules, kept);
    await uploadFile(cleanedKey(month), file);
    await rejected.publish();
    return { ...rejected.counts, declaration: { reject: rules } };
  };
  return withTrips(input, (trips) => blameRule(trips.duck, "trips", rules, () => clean(trips)));
}

async function remove(key: string): Promise<void> {
  await deleteObject(cleanedKey(monthOf(key)));
  await deleteObject(rejectedKey(monthOf(key), name));
}

export const cleanStep: Step = { name, run, remove };
