/** Replaces a file's rows in PostgreSQL, in its dataset's table or in the one that is being built beside that. */
import type pg from "pg";
import type { Column, Declaration } from "../../config/declaration.ts";
import { BadFile, describeError } from "../../errors.ts";
import type { Database } from "../../warehouse/connect.ts";
import { refuseCascades } from "../../warehouse/dependants.ts";
import { allowDeletes, namesOf, publicationsOf } from "../../warehouse/publications.ts";
import { inTransaction } from "../../warehouse/transaction.ts";
import { columnsOf, type Shape, shapeFor, widen } from "./shape.ts";
import type { Progress, Written } from "./step.ts";
import { attachedTo, refuseIfAttached, switchTables } from "./switch.ts";
import {
  createTable,
  type DatasetTable,
  dropTable,
  type Fill,
  forgetTable,
  inSchema,
  readTables,
  refuseOthersTables,
  tableName,
  widenTable,
} from "./table.ts";

/** Bad data, a broken constraint, a row too large, or a column that is missing or there already. */
const LASTING = /^(22|23|54|4270[13])/;

export interface Load {
  dataset: string;
  key: string;
  declaration: Declaration;
  inferred: Column[];
  awaited?: string;
  checkDeclaration(): Promise<void>;
}

/** Readers see all of the file's new rows, or all of its old. */
export async function replaceRows(database: Database, load: Load, copy: Fill): Promise<Written> {
  const { dataset, key } = load;
  // A new column locks readers out until the commit, so it is added before the rows' own transaction.
  const { warnings, isFilled } = await inTurn(database, dataset, async () => {
    const { live } = await readTables(database, dataset);
    // A new table has no readers, and PostgreSQL need not log the rows that come in the transaction that creates it.
    const table = await prepare(database, load, live ? undefined : copy);
    if (!live) await recordFile(database, table, key);
    return { warnings: await prepareToPublish(database, table, live), isFilled: !live };
  });
  if (isFilled) return { warnings };
  const progress = await inTurn(database, dataset, async (): Promise<Progress> => {
    const table = await prepare(database, load);
    const { live, next } = await readTables(database, dataset);
    if (next && !table.isNext) await takeOut(database, next, key);
    if (await takeOut(database, table, key)) await refuseCascades(database, [inSchema(table)]);
    await copy(inSchema(table));
    await recordFile(database, table, key);
    if (!live || !next) return { rebuilt: table.rebuild };
    if (table.isNext && (await isComplete(database, dataset, load.awaited)))
      return switched(database, live, next);
    await abandonIfEmpty(database, next);
    return table.isNext ? { awaits: next.rebuild } : { rebuilt: live.rebuild };
  });
  return { ...progress, warnings };
}

/** The file may be the last that a rebuild was waiting for. */
export function removeRows(
  database: Database,
  dataset: string,
  key: string,
  isWanted: (shape: Shape) => boolean,
  awaited?: string,
): Promise<Progress> {
  return inTurn(database, dataset, async () => {
    const { live, next } = await readTables(database, dataset);
    for (const table of [live, next]) if (table) await takeOut(database, table, key);
    const isDue =
      live &&
      next &&
      !(await abandonIfEmpty(database, next)) &&
      (await isComplete(database, dataset, awaited));
    if (isDue && isWanted(next.shape) && (await attachedTo(database, live)).length === 0)
      return switched(database, live, next);
    return { rebuilt: live?.rebuild };
  });
}

/** Drops the tables of a dataset whose files are all removed. */
export function dropTables(database: Database, dataset: string): Promise<void> {
  return inTurn(database, dataset, async () => {
    const { live, next, lost } = await readTables(database, dataset);
    for (const table of lost) await forgetTable(database, table);
    for (const table of [next, live].filter((each) => each !== undefined)) {
      const { rowCount } = await database.query(`SELECT FROM ${inSchema(table)} LIMIT 1`);
      if (rowCount)
        throw new Error(`The table ${dataset} stays, because it has rows of no file that was removed.`);
      await dropTable(database, table);
    }
  });
}

/** The files of one dataset take turns, so that none is loaded into a table while that is being switched. */
function inTurn<Value>(database: Database, dataset: string, work: () => Promise<Value>): Promise<Value> {
  return inTransaction(database, `dataset ${dataset}`, work).catch((error: Error) => {
    const { code = "" } = (error.cause ?? error) as pg.DatabaseError;
    if (!LASTING.test(code) && !(error.cause && code.startsWith("42"))) throw error;
    throw new BadFile(`PostgreSQL refused it: ${describeError(error)}.`);
  });
}

/** PostgreSQL sends subscribers a table's rows, but not its columns. Returns the warnings of that. */
async function prepareToPublish(
  database: Database,
  table: DatasetTable,
  live?: DatasetTable,
): Promise<string[]> {
  const publications = await publicationsOf(database, [inSchema(table)]);
  if (publications.length === 0) return [];
  await allowDeletes(database, [inSchema(table)]);
  if (live && columnsOf(live.shape).length === columnsOf(table.shape).length) return [];
  const news = live
    ? `The table ${tableName(table)} has new columns`
    : `The table ${tableName(table)} is new`;
  return [`${news}. A subscriber of ${namesOf(publications)} stops until it has the same.`];
}

/** The table that takes the file, with all the columns that it needs. `fill` is called if it is new. */
async function prepare(database: Database, load: Load, fill?: Fill): Promise<DatasetTable> {
  const { dataset, declaration, inferred } = load;
  const { schema, live, next, lost } = await readTables(database, dataset);
  for (const table of lost) await forgetTable(database, table);
  const fresh = shapeFor(declaration, inferred);
  await refuseOthersTables(database, dataset, fresh, live);
  const shape = live && widen(live.shape, declaration, inferred);
  if (shape) return widenTable(database, live, shape);
  if (live) await load.checkDeclaration();
  if (live) await refuseIfAttached(database, live);
  const staged = live && next && widen(next.shape, declaration, inferred);
  if (staged) return widenTable(database, next, staged);
  if (next) await dropTable(database, next);
  const table = { schema, dataset, shape: fresh, isNext: !!live, rebuild: live && String(Date.now()) };
  await createTable(database, table, fill);
  return table;
}

async function recordFile(database: Database, { dataset, isNext }: DatasetTable, key: string): Promise<void> {
  await database.query("INSERT INTO dropoff_dataset_files VALUES ($1, $2, $3)", [dataset, isNext, key]);
}

/** Returns whether the file had any rows. */
async function takeOut(database: Database, table: DatasetTable, key: string): Promise<boolean> {
  await allowDeletes(database, [inSchema(table)]);
  const { rowCount } = await database.query(`DELETE FROM ${inSchema(table)} WHERE source_key = $1`, [key]);
  await database.query(
    "DELETE FROM dropoff_dataset_files WHERE (dataset, is_next, source_key) = ($1, $2, $3)",
    [table.dataset, table.isNext, key],
  );
  return !!rowCount;
}

async function isComplete(database: Database, dataset: string, awaited?: string): Promise<boolean> {
  const { rowCount } = await database.query(
    `SELECT FROM (
       SELECT source_key, is_next FROM dropoff_dataset_files WHERE dataset = $1
       UNION ALL SELECT $2, false WHERE $2::text IS NOT NULL) AS files
     GROUP BY source_key HAVING NOT bool_or(is_next) LIMIT 1`,
    [dataset, awaited],
  );
  return rowCount === 0;
}

/** As when the declaration was changed back. Returns whether it was. */
async function abandonIfEmpty(database: Database, next: DatasetTable): Promise<boolean> {
  const query = "SELECT FROM dropoff_dataset_files WHERE dataset = $1 AND is_next LIMIT 1";
  const isEmpty = (await database.query(query, [next.dataset])).rowCount === 0;
  if (isEmpty) await dropTable(database, next);
  return isEmpty;
}

async function switched(database: Database, live: DatasetTable, next: DatasetTable): Promise<Progress> {
  return { rebuilt: (await switchTables(database, live, next)).rebuild };
}
