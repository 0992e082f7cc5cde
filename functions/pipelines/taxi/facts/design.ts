/**
 * What a month's table must be like, with all that its owner has added. It is read from the catalog because
 * `CREATE TABLE … LIKE` keeps its model locked until the commit, and so would hold up the swaps of other months.
 */
import { readAttachments } from "../../../warehouse/attachments.ts";
import type { Database } from "../../../warehouse/connect.ts";
import { type Index, readIndexes } from "../../../warehouse/indexes.ts";
import { type Publication, publicationsOf } from "../../../warehouse/publications.ts";
import { inTransaction } from "../../../warehouse/transaction.ts";
import { monthName, type TaxiMonth } from "../datasets/months.ts";
import { ancestorNames, parentName, partitionName } from "./names.ts";

export interface Design {
  /** The month's present partition, as SQL names it. */
  partition?: string;
  /** That, and then its parents. */
  family: string[];
  /** The owner's default partition, if there is one. */
  fallback?: string;
  /** What has the partition's name in our schema, which is the partition unless the owner has moved or detached it. */
  namesake?: string;
  columns: { name: string; definition: string; hasDefault: boolean; isIdentity: boolean }[];
  /** With `references`, a foreign key to that table. Without, a check. */
  constraints: { name: string; definition: string; references: string | null }[];
  indexes: Index[];
  tablespace: string | null;
  /** Those of the parents that an insert would fire. */
  triggers: string[];
  /** What hangs on the partition, and cannot be given to another. */
  attached: string[];
  publications: Publication[];
}

const FAMILY = "unnest($1::regclass[]) WITH ORDINALITY AS family (member, rank)";

/** A default is the nearest, since a partition may have been made without its parent's. */
const COLUMNS = `
  SELECT attname AS name, expression IS NOT NULL AS "hasDefault", counter IS NOT NULL AS "isIdentity",
    concat_ws(' ', quote_ident(attname), format_type(atttypid, atttypmod), 'COLLATE ' || nullif(attcollation, 0)::regcollation,
      CASE WHEN attnotnull THEN 'NOT NULL' END,
      CASE attgenerated
        WHEN '' THEN 'DEFAULT (' || coalesce('nextval(' || quote_literal(counter) || ')', expression) || ')'
        ELSE format('GENERATED ALWAYS AS (%s) %s', expression, CASE attgenerated WHEN 's' THEN 'STORED' ELSE 'VIRTUAL' END)
      END) AS definition
  FROM pg_attribute AS own, LATERAL (
    SELECT (array_agg(pg_get_expr(adbin, adrelid) ORDER BY rank) FILTER (WHERE adbin IS NOT NULL))[1] AS expression,
      min(pg_get_serial_sequence(member::text, attname)) FILTER (WHERE attidentity <> '') AS counter
    FROM ${FAMILY} JOIN pg_attribute ON attrelid = member AND attname = own.attname
    LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
  ) AS filling
  WHERE attrelid = ($1::regclass[])[1] AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

const CONSTRAINTS = `
  SELECT DISTINCT ON (conname) conname AS name, pg_get_constraintdef(oid) AS definition, nullif(confrelid, 0)::regclass::text AS "references"
  FROM ${FAMILY} JOIN pg_constraint ON conrelid = member
  WHERE contype IN ('c', 'f') AND conparentid = 0 ORDER BY conname, rank`;

const OTHERS = `
  SELECT (SELECT quote_ident(spcname) FROM pg_class JOIN pg_tablespace ON pg_tablespace.oid = reltablespace WHERE pg_class.oid = ($1::regclass[])[1]) AS tablespace,
    ARRAY(SELECT DISTINCT tgname::text FROM pg_trigger WHERE tgrelid = ANY ($1::regclass[]) AND NOT tgisinternal AND tgenabled IN ('O', 'A') AND tgtype & 4 > 0 ORDER BY 1) AS triggers`;

export function readDesign(database: Database, month: TaxiMonth): Promise<Design> {
  // In its turn, since the commit of a load that was killed may still be under way.
  return inTransaction(database, monthName(month), async () => {
    const { partition, fallback, namesake } = await findTables(database, month);
    const parents = ancestorNames(month.dataset).toReversed();
    const family = [...(partition ? [partition] : []), ...parents];
    const attachments = await readAttachments(database, partition ? [partition] : []);
    return {
      partition,
      fallback,
      namesake,
      family,
      columns: (await database.query(COLUMNS, [family])).rows,
      constraints: (await database.query(CONSTRAINTS, [family])).rows,
      indexes: await readIndexes(database, family),
      ...(await database.query(OTHERS, [family])).rows[0],
      attached: attachments.filter(({ isPart }) => !isPart).map(({ name }) => name),
      publications: await publicationsOf(database, family),
    };
  });
}

/** A partition by its bounds, because it may have been renamed, and a table of its name may be another's. */
async function findTables(
  database: Database,
  month: TaxiMonth,
): Promise<Pick<Design, "partition" | "fallback" | "namesake">> {
  const withBounds = (bounds: string): string => `
    SELECT oid::regclass::text FROM pg_inherits JOIN pg_class ON oid = inhrelid
    WHERE inhparent = $1::regclass AND pg_get_expr(relpartbound, 0) = ${bounds}`;
  const { rows } = await database.query(
    `SELECT (${withBounds("$2")}) AS partition, (${withBounds("'DEFAULT'")}) AS fallback,
       to_regclass(format('%I.%I', current_schema(), $3::text))::text AS namesake`,
    [parentName(month.dataset), `FOR VALUES IN ('${month.month}-01')`, partitionName(month)],
  );
  return Object.fromEntries(Object.entries<string>(rows[0]).filter(([, name]) => name !== null));
}
