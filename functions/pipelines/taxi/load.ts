import { deleteObject } from "../../bucket/objects.ts";
import { scanBatches } from "../../duckdb/batches.ts";
import { settleBoth } from "../../promises.ts";
import type { Counts } from "../../runtime/receipt.ts";
import { keptCondition } from "../../runtime/rules.ts";
import type { Step, StepInput } from "../../runtime/step.ts";
import { type Database, isStillBlocked, withDatabase } from "../../warehouse/connect.ts";
import { copyBatches } from "../../warehouse/copy.ts";
import type { Column } from "./datasets/dataset.ts";
import { monthOf, rejectedKey } from "./datasets/months.ts";
import { factTable } from "./facts/names.ts";
import { removeMonth, replaceMonth } from "./facts/replace.ts";
import { loadRules } from "./facts/rules.ts";
import { analyseParents } from "./facts/statistics.ts";
import { hasTotals, saveTotals, type Totals, totalling } from "./facts/totals.ts";
import { rejectRows } from "./rejected.ts";
import { type Trips, withTrips } from "./trips.ts";

const name = "load";

const SOURCE_ROW: Column = { name: "source_row", type: "integer" };

/** The month changes in one transaction, so a failure anywhere leaves it as it was. */
async function loadMonth(input: StepInput, trips: Trips, database: Database): Promise<Counts> {
  const month = monthOf(input.key);
  const present = month.dataset.columns.filter((column) => trips.present.has(column.name));
  const rules = await loadRules(database, present);

  const { value: rejected, warnings } = await replaceMonth(database, month, async (target) => {
    // The columns that the file lacks are not even sent, unless a default would stand in for their nulls.
    const isSent = (column: Column): boolean =>
      present.includes(column) || target.defaulted.includes(column.name);
    const columns = [...month.dataset.columns.filter(isSent), SOURCE_ROW];
    const totals: Totals = new Map();
    const batches = scanBatches(trips.duck, columns, `trips WHERE ${keptCondition(rules)}`);
    const rows = hasTotals(month.dataset) ? totalling(batches, columns, totals) : batches;
    const kept = await copyBatches(database, target.table, columns, rows, {
      freeze: target.isNew,
      shownAs: factTable(month.dataset),
    });
    const [setAside] = await settleBoth(rejectRows(trips, input, name, rules, kept), target.finish());
    await saveTotals(database, month, totals);
    return setAside;
  });
  await rejected.publish();
  const { counts } = rejected;
  const unanalysed = await analyseParents(database, month, counts.kept);
  return { ...counts, warnings: [...counts.warnings, ...warnings, ...unanalysed] };
}

async function remove(key: string): Promise<void> {
  const month = monthOf(key);
  await withDatabase((database) => removeMonth(database, month));
  await deleteObject(rejectedKey(month, name));
}

export const loadStep: Step = {
  name,
  run: (input) => withTrips(input, (trips) => withDatabase((database) => loadMonth(input, trips, database))),
  remove,
  isStillBlocked,
};
