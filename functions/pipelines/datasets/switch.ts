/** Puts a rebuilt table in the place of the old one. What the user has set on that goes along, or keeps it in place. */
import { identifier } from "../../duckdb/quote.ts";
import { BadFile } from "../../errors.ts";
import { readAttachments, readSettings } from "../../warehouse/attachments.ts";
import type { Database } from "../../warehouse/connect.ts";
import { buildIndex, readIndexes } from "../../warehouse/indexes.ts";
import { namesOf, publicationsOf } from "../../warehouse/publications.ts";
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

/** The columns of the relations $1 that are not among $2, and their row security. */
const ADDED = `
  SELECT pg_describe_object('pg_class'::regclass, attrelid, attnum) AS name FROM pg_attribute
  WHERE attrelid = ANY ($1::regclass[]) AND attnum > 0 AND NOT attisdropped AND attname <> ALL ($2)
  UNION SELECT 'row security on ' || oid::regclass FROM pg_class WHERE oid = ANY ($1::regclass[]) AND relrowsecurity`;

/** What the user has attached to the table, as PostgreSQL describes it: `view big_orders`. */
export async function attachedTo(database: Database, table: DatasetTable): Promise<string[]> {
  const relations = await existingRelations(database, table);
  const added = await database.query(ADDED, [relations, columnNames(table)]);
  return [...(await readAttachments(database, relations)), ...added.rows].map(({ name }) => name).sort();
}

export async function refuseIfAttached(database: Database, live: DatasetTable): Promise<void> {
  const refuse = (cause: string, wayOut: string): never => {
    throw new BadFile(
      `The table ${live.dataset} must be built anew for its changed columns, and stays as it is, because of ${cause}. ${wayOut}`,
    );
  };
  const publications = await publicationsOf(database, [inSchema(live)]);
  if (publications.length > 0) {
    refuse(
      `${namesOf(publications)}, whose subscribers could not follow`,
      `Run \`dropoff remove ${live.dataset}\`, declare the new types, give them to the subscribers' table, and drop the files again.`,
    );
  }
  const attached = await attachedTo(database, live);
  if (attached.length > 0)
    refuse(attached.join(", "), "Drop that, run `dropoff retry`, and create it again.");
}

export async function switchTables(
  database: Database,
  live: DatasetTable,
  next: DatasetTable,
): Promise<DatasetTable> {
  const table = { ...next, isNext: false };
  // It lets readers pass, but nobody who would add an index meanwhile.
  await database.query(`LOCK TABLE ${inSchema(live)} IN SHARE UPDATE EXCLUSIVE MODE`);
  const renamings: string[] = [];
  for (const index of await readIndexes(database, [inSchema(live)])) {
    if (index.name.startsWith(OWN_INDEX)) continue;
    const renaming = await buildIndex(database, inSchema(next), index).catch((cause: Error) => {
      throw new Error(`The index ${index.name} does not fit the new ${table.dataset}. Drop it`, { cause });
    });
    renamings.push(renaming);
  }
  const successor = { names: relationNames(table), table: tableName(table), columns: columnNames(table) };
  const settings = await readSettings(database, await existingRelations(database, live), successor);
  await dropTable(database, live);
  await database.query(`ALTER TABLE ${inSchema(next)} RENAME TO ${identifier(tableName(table))}`);
  await database.query("UPDATE dropoff_dataset_tables SET is_next = false WHERE dataset = $1", [
    table.dataset,
  ]);
  await defineView(database, table);
  for (const statement of [...renamings, ...settings]) await database.query(statement);
  return table;
}

function columnNames({ shape }: DatasetTable): string[] {
  return storedColumns(columnsOf(shape)).map(({ name }) => name);
}
