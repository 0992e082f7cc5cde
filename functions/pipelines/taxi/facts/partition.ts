/** A month's partition of its fact table. All of this runs in the transaction that loads or removes the month. */

import type { Database } from "../../../warehouse/connect.ts";
import { isInSchema } from "../../../warehouse/search-path.ts";
import { lockBetweenReaders, takeTurn } from "../../../warehouse/transaction.ts";
import { columnFor } from "../datasets/dataset.ts";
import type { TaxiMonth } from "../datasets/months.ts";
import { factTable, parentName, partitionName } from "./names.ts";

/** One lock for all fact tables, as they share `dim_location`. */
const LOCK = "fact_trips";

const stagingName = (month: TaxiMonth): string => `${partitionName(month)}_new`;

export async function createStaging(database: Database, taxiMonth: TaxiMonth): Promise<string> {
  const { dataset, month } = taxiMonth;
  const table = stagingName(taxiMonth);
  // The check spares attaching a scan of the table.
  await database.query(`
    CREATE TABLE ${table} (LIKE ${factTable(dataset)}, CHECK (taxi_type = '${dataset.name}' AND source_month = '${month}-01'));
    ALTER TABLE ${table}
      ALTER taxi_type SET DEFAULT '${dataset.name}',
      ALTER source_month SET DEFAULT '${month}-01'`);
  return table;
}

export async function indexStaging(database: Database, month: TaxiMonth): Promise<void> {
  const table = stagingName(month);
  await database.query(
    `CREATE INDEX ${table}_pickup ON ${table} (${columnFor(month.dataset, "pickup").name})`,
  );
}

/** Checks the keys and puts the new table in the month's place. Readers wait for the swap alone. */
export async function attachStaging(database: Database, month: TaxiMonth): Promise<void> {
  const table = partitionName(month);
  const staging = stagingName(month);
  const facts = factTable(month.dataset);
  // Checking keys locks the dimensions against other checks anyway. Taking turns rules out a deadlock.
  await takeTurn(database, LOCK);
  if (await findPartition(database, month)) {
    // Attaching would check them too, but by then readers are locked out.
    const keys = foreignKeys(month).map(
      ({ name, dimension }) =>
        `ADD CONSTRAINT ${facts}_${name}_fkey FOREIGN KEY (${name}) REFERENCES ${dimension}`,
    );
    await database.query(`ALTER TABLE ${staging} ${keys.join(", ")}`);
    await dropPartition(database, month);
  }
  if (await isInSchema(database, table)) {
    throw new Error(`${table} exists, but is no partition of this schema's ${facts}. Rename it, or drop it.`);
  }
  await database.query(`
    ALTER TABLE ${staging} RENAME TO ${table};
    ALTER INDEX ${staging}_pickup RENAME TO ${table}_pickup;
    ALTER TABLE ${parentName(month.dataset)} ATTACH PARTITION ${table} FOR VALUES IN ('${month.month}-01')`);
}

export async function dropPartition(database: Database, month: TaxiMonth): Promise<void> {
  await takeTurn(database, LOCK);
  const partition = await findPartition(database, month);
  if (!partition) return;
  // Attaching a table that has its own foreign keys locks the dimensions as hard as dropping locks the parent.
  const dimensions = new Set(foreignKeys(month).map(({ dimension }) => dimension));
  await lockBetweenReaders(database, [parentName(month.dataset), partition, ...dimensions]);
  await database.query(`DROP TABLE ${partition}`);
}

/** By its parent, because a table of the same name may be another schema's month. */
async function findPartition(database: Database, month: TaxiMonth): Promise<string | undefined> {
  const { rows } = await database.query(
    `SELECT oid::regclass::text AS name FROM pg_inherits JOIN pg_class ON oid = inhrelid
     WHERE inhparent = $1::regclass AND relname = $2`,
    [parentName(month.dataset), partitionName(month)],
  );
  return rows[0]?.name;
}

function foreignKeys({ dataset }: TaxiMonth): { name: string; dimension: string }[] {
  return dataset.columns.flatMap(({ name, references }) =>
    references ? { name, dimension: references.table } : [],
  );
}
