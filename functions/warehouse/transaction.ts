import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";

/** The longest that readers queue behind a lock that we wait for. Under 1 s, when PostgreSQL looks for deadlocks. */
const LOCK_WAIT_MS = 500;
const LOCK_PATIENCE_MS = 5 * 60_000;
const QUERY_CANCELED = "57014";

/** Runs `work` in a transaction, after any other that has the same `lock` name has ended. */
export async function inTransaction<Value>(
  database: pg.Client,
  lock: string,
  work: () => Promise<Value>,
): Promise<Value> {
  await database.query("BEGIN ISOLATION LEVEL READ COMMITTED");
  try {
    await takeTurn(database, lock);
    const result = await work();
    await database.query("COMMIT");
    return result;
  } catch (error) {
    // If the connection is lost the server rolls back, and the first error is the one to tell.
    await database.query("ROLLBACK").catch(() => {});
    throw error;
  }
}

/** Waits until no other transaction has the lock `name`, and keeps it until this one ends. */
export async function takeTurn(database: pg.Client, name: string): Promise<void> {
  await database.query("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", [`dropoff ${name}`]);
}

/**
 * Locks `tables` against everyone. A waiting lock blocks all readers who come after it, so behind a long
 * query this gives way, lets them pass, and asks again.
 */
export async function lockBetweenReaders(database: pg.Client, tables: string[]): Promise<void> {
  const deadline = Date.now() + LOCK_PATIENCE_MS;
  await database.query("SAVEPOINT unlocked");
  while (Date.now() < deadline) {
    try {
      await database.query(`SET LOCAL statement_timeout = ${LOCK_WAIT_MS}`);
      await database.query(`LOCK TABLE ${tables.map((table) => `ONLY ${table}`).join(", ")}`);
      await database.query("SET LOCAL statement_timeout TO DEFAULT");
      return;
    } catch (error) {
      if ((error as pg.DatabaseError).code !== QUERY_CANCELED) throw error;
      await database.query("ROLLBACK TO unlocked");
      await sleep(LOCK_WAIT_MS * (0.5 + Math.random()));
    }
  }
  throw new Error(`A query or an open transaction has been using ${tables[0]} for minutes. End it.`);
}
