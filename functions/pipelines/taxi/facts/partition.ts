/** Puts a month's table among the partitions, or takes it out. Each runs in the transaction that loads or removes the month. */
import { isDeepStrictEqual } from "node:util";
import { identifier } from "../../../duckdb/quote.ts";
import { Refused } from "../../../errors.ts";
import { readSettings } from "../../../warehouse/attachments.ts";
import type { Database } from "../../../warehouse/connect.ts";
import { OWN_SCHEMA } from "../../../warehouse/refusal.ts";
import { lockBetweenReaders, takeTurn } from "../../../warehouse/transaction.ts";
import type { TaxiMonth } from "../datasets/months.ts";
import { type Design, readDesign } from "./design.ts";
import { parentName, partitionName } from "./names.ts";
import { stagingName } from "./staging.ts";

/** One lock for all fact tables, as they share `dim_location`. */
export const FACTS_LOCK = "fact_trips";

export function checkSwappable(month: TaxiMonth, { partition, namesake, attached }: Design): void {
  const [table, parent] = [partitionName(month), parentName(month.dataset)];
  const refuse = (cause: string): never => {
    throw new Refused(`${cause}, and run \`dropoff retry\`.`);
  };
  if (partition && partition !== namesake)
    refuse(`${table} has become ${partition}. Give it back its name and schema, or detach it from ${parent}`);
  if (namesake && !partition)
    refuse(`${table} exists, but is no partition of ${parent}. Attach, rename or drop it, or ${OWN_SCHEMA}`);
  if (attached.length > 0) {
    refuse(
      `A new table must take the place of ${table}, which stays as it is because of ${attached.join(", ")}. Drop that`,
    );
  }
}

/** Checks the keys and puts the staging table in the month's place. Readers wait for the swap alone. */
export async function attachStaging(
  database: Database,
  month: TaxiMonth,
  design: Design,
  renamings: string[],
): Promise<void> {
  const [table, staging] = [partitionName(month), stagingName(month)];
  const keys = design.constraints
    .filter(({ references }) => references)
    .map(({ name, definition }) => `ADD CONSTRAINT ${identifier(name)} ${definition}`);
  await lockMonth(database, month, design, async () => {
    // Attaching would check them too, but by then readers are locked out.
    if (keys.length > 0) await database.query(`ALTER TABLE ${staging} ${keys.join(", ")}`);
  });
  if (!isDeepStrictEqual(design, await readDesign(database, month)))
    throw new Error(`${design.family[0]} was altered while the month was being loaded.`);

  const successor = { names: [table], table, columns: design.columns.map(({ name }) => name) };
  const settings = design.partition ? await readSettings(database, [design.partition], successor) : [];
  const statements = [
    ...(design.partition ? [`DROP TABLE ${design.partition}`] : []),
    `ALTER TABLE ${staging} RENAME TO ${table}`,
    ...renamings,
    `ALTER TABLE ${parentName(month.dataset)} ATTACH PARTITION ${table} FOR VALUES IN ('${month.month}-01')`,
    ...settings,
  ];
  await database.query(statements.join(";\n"));
}

export async function dropPartition(database: Database, month: TaxiMonth, design: Design): Promise<void> {
  if (!design.partition) {
    // The owner may have moved its rows to a partition of their own.
    await database.query(`DELETE FROM ${parentName(month.dataset)} WHERE source_month = '${month.month}-01'`);
    return;
  }
  await lockMonth(database, month, design);
  await database.query(`DROP TABLE ${design.partition}`);
}

/** A new month locks no reader out, and needs no `prepare`, unless a default partition must be checked for its rows. */
async function lockMonth(
  database: Database,
  month: TaxiMonth,
  { partition, fallback, constraints }: Design,
  prepare?: () => Promise<void>,
): Promise<void> {
  const partitions = [partition, fallback].filter((name) => name !== undefined);
  // Checking keys locks the dimensions against other checks anyway. Taking turns rules out a deadlock.
  if (partitions.length === 0) return takeTurn(database, FACTS_LOCK);
  // Attaching a table that has its own foreign keys locks the dimensions as hard as dropping locks the parent.
  const dimensions = new Set(constraints.flatMap(({ references }) => references ?? []));
  await lockBetweenReaders(database, [parentName(month.dataset), ...partitions, ...dimensions], async () => {
    await takeTurn(database, FACTS_LOCK);
    await prepare?.();
  });
}
