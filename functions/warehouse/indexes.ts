/** Gives a new table the indexes of the one whose place it will take. */
import { randomBytes } from "node:crypto";
import pg from "pg";
import type { Database } from "./session.ts";

export interface Index {
  name: string;
  /** Its name where it was declared, which for a partition's may be on a parent. */
  declaredAs: string;
  /** Whether the first table of the family has it, and so `name` is that table's. */
  isBuilt: boolean;
  isUnique: boolean;
  /** From `USING` on. */
  method: string;
  tablespace: string | null;
  /** If a key or an exclusion has made it. */
  constraint: string | null;
}

const INDEXES = `
  SELECT coalesce(built.relname, declared.relname) AS name, declared.relname AS "declaredAs",
    built.relname IS NOT NULL AS "isBuilt", indisunique AS "isUnique",
    substr(pg_get_indexdef(declared.oid), 1 + length(format('CREATE %sINDEX %I ON %s%s', CASE WHEN indisunique THEN 'UNIQUE ' END,
      declared.relname, CASE declared.relkind WHEN 'I' THEN 'ONLY ' END, (pg_identify_object(declared.tableoid, indrelid, 0)).identity))) AS method,
    (SELECT spcname FROM pg_tablespace WHERE oid = coalesce(built.reltablespace, declared.reltablespace)) AS tablespace,
    (SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conindid = declared.oid AND contype IN ('p', 'u', 'x')) AS "constraint"
  FROM pg_index JOIN pg_class AS declared ON declared.oid = indexrelid
  LEFT JOIN LATERAL (
    SELECT relname, reltablespace FROM pg_index JOIN pg_class ON oid = indexrelid
    WHERE indrelid = ($1::regclass[])[1] AND relkind = 'i'
      AND declared.oid IN (SELECT relid FROM pg_partition_ancestors(oid) UNION SELECT oid)
  ) AS built ON true
  WHERE indrelid = ANY ($1::regclass[]) AND NOT declared.relispartition AND (indisvalid OR declared.relkind = 'I')
  ORDER BY declared.oid`;

/** `family` is a table and then its parents. What a failed `CREATE INDEX CONCURRENTLY` left is no index. */
export async function readIndexes(database: Database, family: string[]): Promise<Index[]> {
  return (await database.query(INDEXES, [family])).rows;
}

/**
 * Builds an index on `table`, which is quoted already, under a name that is free. Returns the statement that gives it
 * its own, once the old table has gone.
 */
export async function buildIndex(database: Database, table: string, index: Index): Promise<string> {
  const draft = `dropoff_index_${randomBytes(6).toString("hex")}`;
  const create = index.constraint
    ? `ALTER TABLE ${table} ADD CONSTRAINT ${draft} ${index.constraint}`
    : `CREATE ${index.isUnique ? "UNIQUE " : ""}INDEX ${draft} ON ${table}${index.method}`;
  const place = `SET LOCAL default_tablespace = ${pg.escapeLiteral(index.tablespace ?? "")}`;
  await database.query(`${place}; ${create}`).catch((error: Error) => {
    throw Object.assign(error, { message: error.message.replace(draft, () => index.declaredAs) });
  });
  return `ALTER INDEX ${draft} RENAME TO ${pg.escapeIdentifier(index.name)}`;
}
