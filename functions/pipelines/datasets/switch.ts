/** Puts a rebuilt table in the place of the old one. Grants and indexes go along, and nothing else is given up. */
import { identifier } from "../../duckdb/quote.ts";
import { BadFile } from "../../errors.ts";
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

/** What would be dropped with the relations $1, or would keep them from being dropped. $2 has our columns. */
const ATTACHED = `
  WITH ours AS (SELECT oid, reltype, relrowsecurity FROM pg_class WHERE oid = ANY ($1::regclass[]))
  SELECT pg_describe_object(coalesce(owner.tableoid, classid), coalesce(owner.oid, objid), 0) AS name
  FROM pg_depend
  LEFT JOIN pg_rewrite ON classid = pg_rewrite.tableoid AND objid = pg_rewrite.oid AND rulename = '_RETURN'
  LEFT JOIN pg_class AS owner ON owner.oid = ev_class
  WHERE deptype IN ('n', 'a')
    AND (refclassid, refobjid) IN (SELECT 'pg_class'::regclass, oid FROM ours UNION SELECT 'pg_type'::regclass, reltype FROM ours)
    AND coalesce(owner.oid, 0) NOT IN (SELECT oid FROM ours)
    AND NOT (classid = 'pg_class'::regclass AND objid IN (SELECT indexrelid FROM pg_index))
  UNION SELECT pg_describe_object('pg_class'::regclass, attrelid, attnum) FROM pg_attribute JOIN ours ON oid = attrelid
  WHERE attnum > 0 AND NOT attisdropped AND attname <> ALL ($2)
  UNION SELECT 'row security on ' || oid::regclass FROM ours WHERE relrowsecurity
  ORDER BY 1`;

const GRANTS = `
  SELECT relname AS relation, privilege_type AS privilege, is_grantable AS "isGrantable",
    CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS grantee
  FROM pg_class, aclexplode(relacl) WHERE oid = ANY ($1::regclass[]) AND grantee <> relowner`;

const INDEXES = `
  SELECT relname AS name, indisunique AS "isUnique",
    substring(substr(pg_get_indexdef(oid), length(quote_ident(relname))) FROM ' USING \\w+ \\(.*') AS method
  FROM pg_index JOIN pg_class ON oid = indexrelid WHERE indrelid = $1::regclass AND NOT relname ^@ $2`;

/** What the user has attached to the table, as PostgreSQL describes it: `view big_orders`. */
export async function attachedTo(database: Database, table: DatasetTable): Promise<string[]> {
  const columns = storedColumns(columnsOf(table.shape)).map(({ name }) => name);
  const { rows } = await database.query(ATTACHED, [await existingRelations(database, table), columns]);
  return rows.map(({ name }) => name);
}

export async function refuseIfAttached(database: Database, live: DatasetTable): Promise<void> {
  const attached = await attachedTo(database, live);
  if (attached.length === 0) return;
  throw new BadFile(
    `The table ${live.dataset} must be built anew for its changed declaration, and stays as it is, because of ` +
      `${attached.join(", ")}. Drop that, run \`dropoff retry\`, and create it again.`,
  );
}

export async function switchTables(
  database: Database,
  live: DatasetTable,
  next: DatasetTable,
): Promise<DatasetTable> {
  const table = { ...next, isNext: false };
  const grants = await database.query(GRANTS, [await existingRelations(database, live)]);
  const indexes = await database.query(INDEXES, [inSchema(live), OWN_INDEX]);
  await dropTable(database, live);
  await database.query(`ALTER TABLE ${inSchema(next)} RENAME TO ${identifier(tableName(table))}`);
  await database.query("UPDATE dropoff_dataset_tables SET is_next = false WHERE dataset = $1", [
    table.dataset,
  ]);
  await defineView(database, table);
  for (const { relation, privilege, grantee, isGrantable } of grants.rows) {
    if (!relationNames(table).includes(relation)) continue;
    const option = isGrantable ? " WITH GRANT OPTION" : "";
    await database.query(`GRANT ${privilege} ON ${inSchema(table, relation)} TO ${grantee}${option}`);
  }
  for (const { name, isUnique, method } of indexes.rows) {
    const create = `CREATE ${isUnique ? "UNIQUE " : ""}INDEX ${identifier(name)} ON ${inSchema(table)}${method}`;
    await database.query(create).catch((cause: Error) => {
      throw new Error(`The index ${name} does not fit the new ${table.dataset}. Drop it`, { cause });
    });
  }
  return table;
}
