import { join } from "node:path";
import { deleteObject } from "../../bucket/objects.ts";
import { uploadFile } from "../../bucket/transfer.ts";
import { writeParquet } from "../../duckdb/session.ts";
import type { Counts } from "../../runtime/receipt.ts";
import type { Step, StepInput } from "../../runtime/step.ts";
import type { Rules } from "./datasets/dataset.ts";
import { cleanedKey, monthOf, rejectedKey } from "./datasets/months.ts";
import { keptCondition, rejectRows } from "./rejected.ts";
import { taxiSettings } from "./settings.ts";
import { withTrips } from "./trips.ts";

const name = "clean";

function run(input: StepInput): Promise<Counts> {
  const month = monthOf(input.key);
  const rules = rulesInForce(month.dataset.rules);
  const file = join(input.scratch, "cleaned.parquet");
  return withTrips(input, async (trips) => {
    const query = `SELECT * EXCLUDE (source_line, unreadable) FROM trips WHERE ${keptCondition(rules)}`;
    const kept = await writeParquet(trips.duck, query, file);
    const rejected = await rejectRows(trips, input, name, rules, kept);
    await uploadFile(cleanedKey(month), file);
    await rejected.publish();
    return rejected.counts;
  });
}

function rulesInForce(rules: Rules): Rules {
  const skipped = taxiSettings().DROPOFF_SKIP_RULES;
  return Object.fromEntries(Object.entries(rules).filter(([reason]) => !skipped.includes(reason)));
}

async function remove(key: string): Promise<void> {
  await deleteObject(cleanedKey(monthOf(key)));
  await deleteObject(rejectedKey(monthOf(key), name));
}

export const cleanStep: Step = { name, run, remove };
