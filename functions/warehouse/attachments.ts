/** What a user has put on a table of ours, which must go along when another table takes its place. */

import type { Database } from "./session.ts";

export interface Attachment {
  /** As PostgreSQL describes it: `view big_orders`. */
  name: string;
  /** A constraint or a default of the table itself, or a trigger that it has from its parent. */
  isPart: boolean;
}

const ATTACHED = `
  WITH ours AS (SELECT oid, reltype FROM pg_class WHERE oid = ANY ($1::regclass[]))
  SELECT DISTINCT pg_describe_object(coalesce(owner.tableoid, classid), coalesce(owner.oid, objid), 0) AS name,
    (classid = 'pg_attrdef'::regclass OR conrelid IN (SELECT oid FROM ours) AND contype <> 't' OR tgparentid <> 0) IS TRUE AS "isPart"
  FROM pg_depend
  LEFT JOIN pg_rewrite ON classid = pg_rewrite.tableoid AND objid = pg_rewrite.oid AND rulename = '_RETURN'
  LEFT JOIN pg_class AS owner ON owner.oid = ev_class
  LEFT JOIN pg_constraint ON classid = pg_constraint.tableoid AND objid = pg_constraint.oid
  LEFT JOIN pg_trigger ON classid = pg_trigger.tableoid AND objid = pg_trigger.oid
  WHERE deptype IN ('n', 'a')
    AND (refclassid, refobjid) IN (SELECT 'pg_class'::regclass, oid FROM ours UNION SELECT 'pg_type'::regclass, reltype FROM ours)
    AND coalesce(owner.oid, 0) NOT IN (SELECT oid FROM ours)
    AND NOT (classid = 'pg_class'::regclass AND objid IN (SELECT indexrelid FROM pg_index))
    -- From PostgreSQL 18, NOT NULL is a constraint.
    AND contype IS DISTINCT FROM 'n'
  ORDER BY 1`;

/** What would be dropped with `relations`, or would keep them from being dropped. Indexes are left out. */
export async function readAttachments(database: Database, relations: string[]): Promise<Attachment[]> {
  return (await database.query(ATTACHED, [relations])).rows;
}

/** The relations that will stand in the place of others. Where a key comes or goes, what was a table's name is a view's. */
export interface Successor {
  names: string[];
  /** The one of them that is no view. */
  table: string;
  columns: string[];
}

const SETTINGS = `
  WITH old AS (SELECT * FROM pg_class WHERE oid = ANY ($1::regclass[])), parts AS (
    SELECT oid, NULL AS attname, relacl AS acl, obj_description(oid, 'pg_class') AS remark, false AS attnotnull FROM old
    UNION ALL SELECT oid, attname, attacl, col_description(oid, attnum), attnotnull
    FROM old JOIN pg_attribute ON attrelid = oid WHERE attname = ANY ($4)
  )
  SELECT statement FROM parts JOIN old USING (oid), unnest($2::text[]) AS target, format('%I.%I', current_schema(), target) AS name, LATERAL (
    -- Default privileges would bring back what was revoked.
    SELECT 0 AS turn, format('REVOKE ALL ON %s FROM %s', name, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END) AS statement
    FROM pg_default_acl, aclexplode(defaclacl)
    WHERE relname = target AND attname IS NULL AND defaclobjtype = 'r' AND pg_get_userbyid(defaclrole) = current_user AND grantee <> defaclrole
    UNION SELECT 1, format('GRANT %s %s ON %s TO %s %s', privilege_type, '(' || quote_ident(attname) || ')', name,
      CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END)
    FROM aclexplode(acl) WHERE relname = target AND grantee <> relowner
    UNION SELECT 1, format('COMMENT ON %s IS %L', coalesce('COLUMN ' || name || '.' || quote_ident(attname),
      CASE target WHEN $3 THEN 'TABLE ' ELSE 'VIEW ' END || name), remark) WHERE relname = target AND remark IS NOT NULL
    UNION SELECT 1, format('ALTER TABLE %s ALTER %I SET NOT NULL', name, attname) WHERE target = $3 AND attnotnull AND NOT relispartition
    UNION SELECT 1, format('ALTER TABLE %s %s', name, clause) FROM unnest(ARRAY[
      'SET (' || array_to_string(reloptions, ', ') || ')',
      CASE WHEN relrowsecurity THEN 'ENABLE ROW LEVEL SECURITY' END,
      CASE WHEN relforcerowsecurity THEN 'FORCE ROW LEVEL SECURITY' END
    ]) AS clause WHERE (target = $3) = (relkind = 'r') AND attname IS NULL AND clause IS NOT NULL
    UNION SELECT 2, format('ALTER TABLE %s OWNER TO %s', name, relowner::regrole) WHERE relkind = 'r' AND attname IS NULL
  ) AS settings ORDER BY turn`;

/** The statements that give `successor` the owner, grants, comments and options of `relations`. */
export async function readSettings(
  database: Database,
  relations: string[],
  { names, table, columns }: Successor,
): Promise<string[]> {
  const { rows } = await database.query(SETTINGS, [relations, names, table, columns]);
  return rows.map(({ statement }) => statement);
}
