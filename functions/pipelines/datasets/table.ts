/** A dataset's table in PostgreSQL, and our record of it. */
import { randomBytes } from "node:crypto";
import { identifier } from "../../duckdb/quote.ts";
import { BadFile } from "../../errors.ts";
import type { Database } from "../../warehouse/connect.ts";
import { OWN_SCHEMA } from "../../warehouse/refusal.ts";
import { lockBetweenReaders } from "../../warehouse/transaction.ts";
import { type StoredColumn, spellings, storedColumn, storedColumns } from "./columns.ts";
import { latestRows, versionsName } from "./latest.ts";
import { columnsOf, parseShape, type Shape } from "./shape.ts";

export interface DatasetTable {
  /** Named in every statement, since the search path may lead to another's table of the same name. */
  schema: string;
  dataset: string;
  /** It is being built beside the one that readers see. */
  isNext: boolean;
  shape: Shape;
  rebuild?: string;
}

export interface Tables {
  schema: string;
  live?: DatasetTable;
  next?: DatasetTable;
  /** Some that we recorded are gone, or others' tables have their names. */
  lost: DatasetTable[];
}

/** The rest of an index's name is random, since a table that the user has renamed keeps its index. */
export const OWN_INDEX = "dropoff_source_key_";

export function tableName({ dataset, isNext, shape }: Omit<DatasetTable, "schema">): string {
  if (isNext) return `dropoff_new_${dataset}`;
  return shape.key ? versionsName(dataset) : dataset;
}

/** The view first, if it has one, as readers lock them. */
export function relationNames(table: Omit<DatasetTable, "schema">): string[] {
  return [...new Set([...(table.isNext ? [] : [table.dataset]), tableName(table)])];
}

export function inSchema(table: DatasetTable, name = tableName(table)): string {
  return `${identifier(table.schema)}.${identifier(name)}`;
}

/** By a column of ours, since a table that was restored from a dump has another oid. */
const RELATIONS = `
  SELECT relname AS name, EXISTS (SELECT FROM pg_attribute WHERE attrelid = pg_class.oid AND attname = 'source_row') AS "isOurs"
  FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE nspname = current_schema() AND relname = ANY ($1)`;

async function findRelations(
  database: Database,
  names: string[],
): Promise<{ name: string; isOurs: boolean }[]> {
  return (await database.query(RELATIONS, [names])).rows;
}

export async function readTables(database: Database, dataset: string): Promise<Tables> {
  const { rows } = await database.query(
    "SELECT current_schema() AS schema, t.* FROM (SELECT) AS one LEFT JOIN dropoff_dataset_tables t ON dataset = $1",
    [dataset],
  );
  const [{ schema }] = rows;
  const recorded = rows
    .filter(({ shape }) => shape)
    .map((row) => ({
      schema,
      dataset,
      isNext: row.is_next,
      shape: parseShape(row.shape),
      rebuild: row.rebuild ?? undefined,
    }));
  const found = await findRelations(database, recorded.map(tableName));
  const { there = [], lost = [] } = Object.groupBy(recorded, (table) =>
    found.some(({ name, isOurs }) => isOurs && name === tableName(table)) ? "there" : "lost",
  );
  return {
    schema,
    live: there.find(({ isNext }) => !isNext),
    next: there.find(({ isNext }) => isNext),
    lost,
  };
}

/** Throws `BadFile` if a table for `shape` would need the name of one that is not `live`'s. */
export async function refuseOthersTables(
  database: Database,
  dataset: string,
  shape: Shape,
  live?: DatasetTable,
): Promise<void> {
  const found = await findRelations(database, relationNames({ dataset, shape, isNext: false }));
  const other = found.find(({ name, isOurs }) => !(isOurs && live && relationNames(live).includes(name)));
  if (!other) return;
  throw new BadFile(
    `PostgreSQL has a table or view ${other.name} that dropoff did not create. Rename that, or the dataset, or ${OWN_SCHEMA}.`,
  );
}

/** Adds rows to the table whose quoted name it is given. */
export type Fill = (table: string) => Promise<void>;

/** An index is built sooner over rows than kept up while they come. */
export async function createTable(database: Database, table: DatasetTable, fill?: Fill): Promise<void> {
  const columns = storedColumns(columnsOf(table.shape)).map(definition);
  await database.query(`CREATE TABLE ${inSchema(table)} (${columns.join(", ")})`);
  await fill?.(inSchema(table));
  await database.query(
    `CREATE INDEX ${OWN_INDEX}${randomBytes(6).toString("hex")} ON ${inSchema(table)} (source_key)`,
  );
  await database.query("INSERT INTO dropoff_dataset_tables VALUES ($1, $2, $3, $4)", [
    table.dataset,
    table.isNext,
    JSON.stringify(table.shape),
    table.rebuild,
  ]);
  await defineView(database, table);
}

/** Gives the table the columns of `shape` that it lacks, and its view if that was dropped. No row is touched. */
export async function widenTable(
  database: Database,
  known: DatasetTable,
  shape: Shape,
): Promise<DatasetTable> {
  const table = { ...known, shape };
  const held = new Set(columnsOf(known.shape).map(({ name }) => name));
  const lacking = columnsOf(shape)
    .filter(({ name }) => !held.has(name))
    .map(storedColumn);
  const relations = await existingRelations(database, table);
  if (lacking.length > 0) {
    await lockBetweenReaders(database, relations);
    await database.query(
      `ALTER TABLE ${inSchema(table)} ${lacking.map((column) => `ADD ${definition(column)}`)}`,
    );
  }
  if (lacking.length > 0 || relations.length < relationNames(table).length) await defineView(database, table);
  await database.query(
    "UPDATE dropoff_dataset_tables SET shape = $3 WHERE dataset = $1 AND is_next = $2 AND shape <> $3",
    [table.dataset, table.isNext, JSON.stringify(shape)],
  );
  return table;
}

/** Quoted, in the order in which to lock them. */
export async function existingRelations(database: Database, table: DatasetTable): Promise<string[]> {
  const found = await findRelations(database, relationNames(table));
  return relationNames(table).flatMap((name) =>
    found.some((each) => each.name === name && each.isOurs) ? inSchema(table, name) : [],
  );
}

/** False for a keyed table whose view was dropped. */
export async function isWhole(database: Database, table: DatasetTable): Promise<boolean> {
  return (await existingRelations(database, table)).length === relationNames(table).length;
}

export async function defineView(database: Database, table: DatasetTable): Promise<void> {
  if (!table.shape.key || table.isNext) return;
  const view = inSchema(table, table.dataset);
  // Or it would lose the owner's security_invoker, and show rows that a policy hides.
  const { rows } = await database.query(
    "SELECT 'WITH (' || array_to_string(reloptions, ', ') || ')' AS options FROM pg_class WHERE oid = to_regclass($1)",
    [view],
  );
  await database.query(
    `CREATE OR REPLACE VIEW ${view} ${rows[0]?.options ?? ""} AS ${latestRows(table.shape, inSchema(table))}`,
  );
}

/** Never with CASCADE: what depends on it is the user's. */
export async function dropTable(database: Database, table: DatasetTable): Promise<void> {
  const relations = await existingRelations(database, table);
  await lockBetweenReaders(database, relations);
  for (const relation of relations) {
    await database.query(`DROP ${relation === inSchema(table) ? "TABLE" : "VIEW"} ${relation}`);
  }
  await forgetTable(database, table);
}

export async function forgetTable(database: Database, { dataset, isNext }: DatasetTable): Promise<void> {
  await database.query("DELETE FROM dropoff_dataset_tables WHERE dataset = $1 AND is_next = $2", [
    dataset,
    isNext,
  ]);
}

function definition(column: StoredColumn): string {
  return `${identifier(column.name)} ${spellings(column).postgres}`;
}
