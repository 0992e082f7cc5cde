import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { blockedBy, type Holder, holdersOf, isAnyOpen } from "./holders.ts";
import { type Database, LOCK_PATIENCE_MS } from "./session.ts";

/** The longest that readers queue behind a lock that we wait for. Under 1 s, when PostgreSQL looks for deadlocks. */
const LOCK_WAIT_MS = 500;
const TRIES_IN_A_ROW = 3;
const QUERY_CANCELED = "57014";

/** Runs `work` in a transaction, after any other that has the same `lock` name has ended. */
export function inTransaction<Value>(
  database: Database,
  lock: string,
  work: () => Promise<Value>,
): Promise<Value> {
  return database.transaction(async () => {
    await takeTurn(database, lock);
    return work();
  });
}

/** Waits until no other transaction has the lock `name`, and keeps it until this one ends. */
export async function takeTurn(database: Database, name: string): Promise<void> {
  // However long that takes: its holder is one of ours, and steps aside if it is held up itself.
  await database.query(`
    SET LOCAL lock_timeout = 0;
    SELECT pg_advisory_xact_lock(hashtextextended(${pg.escapeLiteral(`dropoff ${name}`)}, 0));
    SET LOCAL lock_timeout = ${LOCK_PATIENCE_MS}`);
}

/**
 * Does `prepare`, and locks `tables` against everyone. A waiting lock blocks all readers who come after it, so behind a
 * long query this undoes both, and so holds up nobody until that has ended. Throws `Blocked` once it has waited for as
 * long as the transaction's work would take to do again.
 */
export async function lockBetweenReaders(
  database: Database,
  tables: string[],
  prepare?: () => Promise<void>,
): Promise<void> {
  const { rows } = await database.query(
    "SELECT date_part('epoch', clock_timestamp() - now()) * 1000 AS spent",
  );
  const deadline = Date.now() + Math.max(LOCK_PATIENCE_MS, rows[0].spent);
  await database.query("SAVEPOINT unprepared");
  for (;;) {
    await prepare?.();
    if (await tryToLock(database, tables)) return;
    await database.query("ROLLBACK TO unprepared");
    const holders = await holdersOf(database, tables);
    const ids = holders.map(({ id }) => id);
    while (await isAnyOpen(database, ids)) {
      if (Date.now() > deadline) throw blockedBy(await stillHolding(database, tables, holders));
      await sleep(LOCK_WAIT_MS / 2);
    }
    if (Date.now() > deadline && holders.length > 0) throw blockedBy(holders);
  }
}

async function tryToLock(database: Database, tables: string[]): Promise<boolean> {
  await database.query("SAVEPOINT unlocked");
  for (let tries = 1; ; tries++) {
    try {
      await database.query(`SET LOCAL statement_timeout = ${LOCK_WAIT_MS}`);
      await database.query(`LOCK TABLE ${tables.map((table) => `ONLY ${table}`).join(", ")}`);
      await database.query("SET LOCAL statement_timeout = 0");
      return true;
    } catch (error) {
      if ((error as pg.DatabaseError).code !== QUERY_CANCELED) throw error;
      await database.query("ROLLBACK TO unlocked");
      if (tries === TRIES_IN_A_ROW) return false;
      await sleep(LOCK_WAIT_MS * (0.5 + Math.random()));
    }
  }
}

/** Short queries that happened to be under way are not to blame. */
async function stillHolding(database: Database, tables: string[], earlier: Holder[]): Promise<Holder[]> {
  const still = (await holdersOf(database, tables)).filter(({ id }) =>
    earlier.some((each) => each.id === id),
  );
  return still.length > 0 ? still : earlier;
}
