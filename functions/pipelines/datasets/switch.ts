/** Puts a rebuilt table in the place of the old one. What the user has set on that goes along, or keeps it in place. */
import { identifier } from "../../duckdb/quote.ts";
import { BadFile } from "../../errors.ts";
import { ATTACHED, INDEXES, SETTINGS } from "../../warehouse/attachments.ts";
import type { Database } from "../../warehouse/connect.ts";
import { storedColumns } from "./columns.ts";
import { columnsOf } from "./shape.ts";
import {
  type DatasetTable,
  defineView,
  dropTable,
  existingRelations,
  inSchema,
  OWN_INDEX,
  relationNames,
  tableName,
} from "./table.ts";

/** What the user has attached to the table, as PostgreSQL describes it: `view big_orders`. */
export async function attachedTo(database: Database, table: DatasetTable): Promise<string[]> {
  const { rows } = await database.query(ATTACHED, [
    await existingRelations(database, table),
    columnNames(table),
  ]);
  return rows.map(({ name }) => name);
}

export async function refuseIfAttached(database: Database, live: DatasetTable): Promise<void> {
  const attached = await attachedTo(database, live);
  if (attached.length === 0) return;
  throw new BadFile(
    `The table ${live.dataset} must be built anew for its changed columns, and stays as it is, because of ` +
      `${attached.join(", ")}. Drop that, run \`dropoff retry\`, and create it again.`,
  );
}

export async function switchTables(
  database: Database,
  live: DatasetTable,
  next: DatasetTable,
): Promise<DatasetTable> {
  const table = { ...next, isNext: false };
  const settings = await database.query(SETTINGS, [
    await existingRelations(database, live),
    relationNames(table),
    tableName(table),
    columnNames(table),
  ]);
  const indexes = await database.query(INDEXES, [inSchema(live), OWN_INDEX]);
  await dropTable(database, live);
  await database.query(`ALTER TABLE ${inSchema(next)} RENAME TO ${identifier(tableName(table))}`);
  await database.query("UPDATE dropoff_dataset_tables SET is_next = false WHERE dataset = $1", [
    table.dataset,
  ]);
  await defineView(database, table);
  for (const { name, isUnique, method } of indexes.rows) {
    const create = `CREATE ${isUnique ? "UNIQUE " : ""}INDEX ${identifier(name)} ON ${inSchema(table)}${method}`;
    await database.query(create).catch((cause: Error) => {
      throw new Error(`The index ${name} does not fit the new ${table.dataset}. Drop it`, { cause });
    });
  }
  for (const { statement } of settings.rows) await database.query(statement);
  return table;
}

function columnNames({ shape }: DatasetTable): string[] {
  return storedColumns(columnsOf(shape)).map(({ name }) => name);
}
