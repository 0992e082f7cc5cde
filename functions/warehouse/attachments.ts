/** What a user has put on a table of ours, which must go along when another table takes its place. */

/** What would be dropped with the relations $1, or would keep them from being dropped. $2 has our columns. */
export const ATTACHED = `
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

/**
 * What the user has set on the relations $1, as statements that set it on the relations $2, whose table is $3 and
 * whose columns are $4. Where a key comes or goes, what was a table's name is a view's.
 */
export const SETTINGS = `
  WITH parts AS (
    SELECT relname, relkind, relowner, NULL AS attname, relacl AS acl, obj_description(oid, 'pg_class') AS remark, false AS attnotnull
    FROM pg_class WHERE oid = ANY ($1::regclass[])
    UNION ALL SELECT relname, relkind, relowner, attname, attacl, col_description(oid, attnum), attnotnull
    FROM pg_class JOIN pg_attribute ON attrelid = oid WHERE oid = ANY ($1::regclass[]) AND attname = ANY ($4)
  )
  SELECT statement FROM parts, unnest($2::text[]) AS target, format('%I.%I', current_schema(), target) AS name, LATERAL (
    SELECT 1 AS turn, format('GRANT %s %s ON %s TO %s %s', privilege_type, '(' || quote_ident(attname) || ')', name,
      CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END) AS statement
    FROM aclexplode(acl) WHERE relname = target AND grantee <> relowner
    UNION ALL SELECT 1, format('COMMENT ON %s IS %L', coalesce('COLUMN ' || name || '.' || quote_ident(attname),
      CASE target WHEN $3 THEN 'TABLE ' ELSE 'VIEW ' END || name), remark) WHERE relname = target AND remark IS NOT NULL
    UNION ALL SELECT 1, format('ALTER TABLE %s ALTER %I SET NOT NULL', name, attname) WHERE target = $3 AND attnotnull
    UNION ALL SELECT 2, format('ALTER TABLE %s OWNER TO %s', name, relowner::regrole) WHERE relkind = 'r' AND attname IS NULL
  ) AS settings ORDER BY turn`;

export const INDEXES = `
  SELECT relname AS name, indisunique AS "isUnique",
    substring(substr(pg_get_indexdef(oid), length(quote_ident(relname))) FROM ' USING \\w+ \\(.*') AS method
  FROM pg_index JOIN pg_class ON oid = indexrelid WHERE indrelid = $1::regclass AND NOT relname ^@ $2`;
