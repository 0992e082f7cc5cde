/** Logical replication, which sends subscribers the rows that are written to a table, but no change of the table itself. */
import { Refused } from "../errors.ts";
import type { Database } from "./session.ts";
import { lockBetweenReaders } from "./transaction.ts";

export interface Publication {
  name: string;
  /** It sends a partition's rows as those of a table that it was given, and which its subscribers therefore have. */
  isNamed: boolean;
  sendsDeletes: boolean;
  hasColumnList: boolean;
}

const PUBLICATIONS = `
  SELECT pubname AS name, pubviaroot OR EXISTS (
    SELECT FROM pg_publication_rel JOIN pg_class ON pg_class.oid = prrelid
    WHERE prpubid = publication.oid AND prrelid = ($1::regclass[])[1] AND relkind = 'r') AS "isNamed",
    pubdelete AS "sendsDeletes",
    EXISTS (SELECT FROM pg_publication_rel WHERE prpubid = publication.oid AND prrelid = ANY ($1::regclass[]) AND prattrs IS NOT NULL) AS "hasColumnList"
  FROM pg_publication AS publication
  WHERE puballtables
    OR oid IN (SELECT prpubid FROM pg_publication_rel WHERE prrelid = ANY ($1::regclass[]))
    OR oid IN (SELECT pnpubid FROM pg_publication_namespace JOIN pg_class ON relnamespace = pnnspid WHERE pg_class.oid = ANY ($1::regclass[]))
  ORDER BY 1`;

const KEYLESS = `
  SELECT oid::regclass::text AS name, relreplident = 'f' AS "isFull"
  FROM unnest($1::regclass[]) WITH ORDINALITY AS family (oid, rank) JOIN pg_class USING (oid)
  WHERE relreplident = 'f' OR relreplident = 'd' AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = oid AND indisprimary)
  ORDER BY rank DESC`;

/** Those that would send the rows of the first of `family`, which is a table and then its parents. */
export async function publicationsOf(database: Database, family: string[]): Promise<Publication[]> {
  return (await database.query(PUBLICATIONS, [family])).rows;
}

export function namesOf(publications: Publication[]): string {
  return `the publication ${publications.map(({ name }) => name).join(" and ")}`;
}

/** PostgreSQL deletes from a published table only if it can tell subscribers which row went. With no key, it takes all of it. */
export async function allowDeletes(database: Database, family: string[]): Promise<void> {
  // Most databases have none, and this is planned in a tenth of the time.
  if ((await database.query("SELECT FROM pg_publication LIMIT 1")).rowCount === 0) return;
  const publications = (await publicationsOf(database, family)).filter(({ sendsDeletes }) => sendsDeletes);
  if (publications.length === 0) return;
  const { rows: keyless } = await database.query(KEYLESS, [family]);
  const partial = publications.filter(({ hasColumnList }) => hasColumnList);
  if (keyless[0] && partial.length > 0) {
    throw new Refused(
      `${keyless[0].name} has no key, so its rows cannot be replaced while ${namesOf(partial)} lists only some columns. ` +
        "Publish them all, or give it a primary key among those and REPLICA IDENTITY DEFAULT; then run `dropoff retry`.",
    );
  }
  const tables: string[] = keyless.filter(({ isFull }) => !isFull).map(({ name }) => name);
  if (tables.length === 0) return;
  await database.transaction(async () => {
    await lockBetweenReaders(database, tables);
    for (const table of tables) await database.query(`ALTER TABLE ${table} REPLICA IDENTITY FULL`);
  });
}
