/** Replaces a month in one transaction: by swapping in a new table, or row by row where subscribers must see each. */
import type { Database } from "../../../warehouse/connect.ts";
import { refuseCascades } from "../../../warehouse/dependants.ts";
import { allowDeletes, namesOf } from "../../../warehouse/publications.ts";
import { inTransaction } from "../../../warehouse/transaction.ts";
import { monthName, type TaxiMonth } from "../datasets/months.ts";
import { type Design, readDesign } from "./design.ts";
import { factTable } from "./names.ts";
import { attachStaging, checkSwappable, dropPartition } from "./partition.ts";
import { createStaging, finishStaging } from "./staging.ts";
import { saveTotals } from "./totals.ts";

export interface Target {
  table: string;
  /** This transaction has created it. */
  isNew: boolean;
  /** The columns that would not be null if they were left out. */
  defaulted: string[];
  /** Builds the indexes. Call it once the rows are in. */
  finish(): Promise<void>;
}

/** `fill` copies the rows and saves their totals. */
export async function replaceMonth<Value>(
  database: Database,
  month: TaxiMonth,
  fill: (target: Target) => Promise<Value>,
): Promise<{ value: Value; warnings: string[] }> {
  await allowDeletes(database, ["trip_totals"]);
  const design = await readDesign(database, month);
  if (!isFollowed(design)) {
    return { value: await swapIn(database, month, design, fill), warnings: swapWarnings(month, design) };
  }
  if (!design.partition) {
    await swapIn(database, month, design, ({ finish }) => finish());
    return replaceMonth(database, month, fill);
  }
  const target = {
    table: design.partition,
    isNew: false,
    defaulted: defaultedIn(design),
    finish: async () => {},
  };
  const value = await afterDeleting(database, month, design, async (hadRows) => {
    if (hadRows) await refuseCascades(database, design.family);
    return fill(target);
  });
  return { value, warnings: [] };
}

export async function removeMonth(database: Database, month: TaxiMonth): Promise<void> {
  await allowDeletes(database, ["trip_totals"]);
  const design = await readDesign(database, month);
  const drop = async (): Promise<void> => {
    await saveTotals(database, month, new Map());
    await dropPartition(database, month, design);
  };
  if (design.partition && isFollowed(design)) await afterDeleting(database, month, design, drop);
  else await inTransaction(database, monthName(month), drop);
}

/** Whether the month is published, and every subscriber has a table for its rows. */
function isFollowed({ publications }: Design): boolean {
  return publications.length > 0 && publications.every(({ isNamed }) => isNamed);
}

function defaultedIn({ columns }: Design): string[] {
  return columns.filter(({ hasDefault }) => hasDefault).map(({ name }) => name);
}

function swapIn<Value>(
  database: Database,
  month: TaxiMonth,
  design: Design,
  fill: (target: Target) => Promise<Value>,
): Promise<Value> {
  checkSwappable(month, design);
  return inTransaction(database, monthName(month), async () => {
    const table = await createStaging(database, month, design);
    const renamings: string[] = [];
    const finish = async (): Promise<void> =>
      void renamings.push(...(await finishStaging(database, month, design)));
    const value = await fill({ table, isNew: true, defaulted: defaultedIn(design), finish });
    await attachStaging(database, month, design, renamings);
    return value;
  });
}

async function afterDeleting<Value>(
  database: Database,
  month: TaxiMonth,
  { partition, family }: Design,
  work: (hadRows: boolean) => Promise<Value>,
): Promise<Value> {
  await allowDeletes(database, family);
  return inTransaction(database, monthName(month), async () => {
    const { rowCount } = await database.query(`DELETE FROM ${partition}`);
    return work(!!rowCount);
  });
}

function swapWarnings({ dataset }: TaxiMonth, { publications, triggers }: Design): string[] {
  const warnings = triggers.map(
    (name) => `The trigger ${name} did not fire: a month joins ${factTable(dataset)} as a whole table.`,
  );
  const byPartition = publications.filter(({ isNamed }) => !isNamed);
  if (byPartition.length === 0) return warnings;
  return [
    ...warnings,
    `Subscribers did not get these trips, and keep any that they had, because ${namesOf(byPartition)} would send each month ` +
      "as a table that they may lack. Set its publish_via_partition_root, and load the month again.",
  ];
}
