import { deleteObject } from "../../bucket/objects.ts";
import { scanBatches } from "../../duckdb/batches.ts";
import { settleBoth } from "../../promises.ts";
import type { Counts } from "../../runtime/receipt.ts";
import { keptCondition } from "../../runtime/rules.ts";
import type { Step, StepInput } from "../../runtime/step.ts";
import { type Database, isStillBlocked, withDatabase } from "../../warehouse/connect.ts";
import { copyBatches } from "../../warehouse/copy.ts";
import { inTransaction } from "../../warehouse/transaction.ts";
import type { Column } from "./datasets/dataset.ts";
import { monthName, monthOf, rejectedKey } from "./datasets/months.ts";
import { attachStaging, createStaging, dropPartition, indexStaging } from "./facts/partition.ts";
import { loadRules } from "./facts/rules.ts";
import { hasTotals, saveTotals, type Totals, totalling } from "./facts/totals.ts";
import { rejectRows } from "./rejected.ts";
import { type Trips, withTrips } from "./trips.ts";

const name = "load";

const SOURCE_ROW: Column = { name: "source_row", type: "integer" };

/** One transaction builds the month's table and swaps it in, so a failure anywhere leaves nothing. */
async function loadMonth(input: StepInput, trips: Trips, database: Database): Promise<Counts> {
  const month = monthOf(input.key);
  // The columns that the file lacks are not even sent.
  const columns = [...month.dataset.columns.filter((column) => trips.present.has(column.name)), SOURCE_ROW];
  const rules = await loadRules(database, columns);
  const totals: Totals = new Map();

  const rejected = await inTransaction(database, monthName(month), async () => {
    const table = await createStaging(database, month);
    const batches = scanBatches(trips.duck, columns, `trips WHERE ${keptCondition(rules)}`);
    const rows = hasTotals(month.dataset) ? totalling(batches, columns, totals) : batches;
    const kept = await copyBatches(database, table, columns, rows, { freeze: true });
    const [setAside] = await settleBoth(
      rejectRows(trips, input, name, rules, kept),
      indexStaging(database, month),
    );
    await saveTotals(database, month, totals);
    await attachStaging(database, month);
    return setAside;
  });
  await rejected.publish();
  return rejected.counts;
}

async function remove(key: string): Promise<void> {
  const month = monthOf(key);
  await withDatabase((database) =>
    inTransaction(database, monthName(month), async () => {
      await saveTotals(database, month, new Map());
      await dropPartition(database, month);
    }),
  );
  await deleteObject(rejectedKey(month, name));
}

export const loadStep: Step = {
  name,
  run: (input) => withTrips(input, (trips) => withDatabase((database) => loadMonth(input, trips, database))),
  remove,
  isStillBlocked,
};
