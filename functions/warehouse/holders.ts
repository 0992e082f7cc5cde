/** Who holds the locks that a load needs. */
import { Blocked } from "../errors.ts";
import type { Database } from "./session.ts";

export interface Holder {
  /** Of its transaction, which is what has to end. */
  id: string;
  description: string;
}

const MOST_NAMED = 3;

const ID = "concat(held.pid, ' ', virtualtransaction)";

/** A role sees the state and the age of another's session only as a member of `pg_read_all_stats`. */
const holdersWhere = (condition: string): string => `
  SELECT ${ID} AS id,
    format('%s (%s), which holds %s', coalesce('process ' || held.pid, 'a prepared transaction'),
      concat_ws(', ', (SELECT format('%L, role %s', gid, owner) FROM pg_prepared_xacts JOIN pg_locks AS own ON own.transactionid = transaction
          WHERE held.pid IS NULL AND own.virtualtransaction = held.virtualtransaction),
        'role ' || usename, nullif(application_name, ''), 'from ' || host(client_addr),
        state || to_char(xact_start AT TIME ZONE 'UTC', '", begun at "HH24:MI" UTC"')),
      string_agg(DISTINCT relname::text, ' and ')) AS description
  FROM pg_locks AS held JOIN pg_class ON pg_class.oid = relation LEFT JOIN pg_stat_activity USING (pid)
  WHERE held.database = (SELECT oid FROM pg_database WHERE datname = current_database())
    AND held.pid IS DISTINCT FROM pg_backend_pid() AND ${condition}
  GROUP BY held.pid, virtualtransaction, usename, application_name, client_addr, state, xact_start
  ORDER BY bool_and(granted) DESC, xact_start, held.pid`;

/** Those who do anything with `tables`, if only read. */
export async function holdersOf(database: Database, tables: string[]): Promise<Holder[]> {
  // Or this transaction would see the sessions as they were at its first look.
  await database.query("SELECT pg_stat_clear_snapshot()");
  return (await database.query(holdersWhere("granted AND relation = ANY ($1::regclass[])"), [tables])).rows;
}

/** The schema's tables among $1, and any that has a file's rows. */
const OURS = `
  SELECT pg_class.oid FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE nspname = current_schema() AND relkind IN ('r', 'p', 'v')
    AND (relname = ANY ($1) OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = pg_class.oid AND attname = 'source_row'))`;

/** Those who do more than read our tables, or a table that their keys point at. A timeout does not say which it met. */
export async function writersOf(database: Database, tables: string[]): Promise<Holder[]> {
  const condition = `mode <> 'AccessShareLock'
    AND relation IN (${OURS} UNION SELECT confrelid FROM pg_constraint WHERE conrelid IN (${OURS}))`;
  return (await database.query(holdersWhere(condition), [tables])).rows;
}

export async function isAnyOpen(database: Database, ids: string[]): Promise<boolean> {
  const { rowCount } = await database.query(`SELECT FROM pg_locks AS held WHERE ${ID} = ANY ($1) LIMIT 1`, [
    ids,
  ]);
  return rowCount === 1;
}

export function blockedBy(holders: Holder[]): Blocked {
  const named = holders.slice(0, MOST_NAMED).map(({ description }) => description);
  if (holders.length > MOST_NAMED) named.push(`${holders.length - MOST_NAMED} more`);
  return new Blocked(
    holders.map(({ id }) => id),
    `It waits for the end of a transaction in PostgreSQL: ${named.join("; ")}.`,
  );
}
