import pRetry from "p-retry";
import type pg from "pg";
import { serviceSettings } from "../config/services.ts";
import { Refused, UsageError } from "../errors.ts";
import { blockedBy, isAnyOpen, writersOf } from "./holders.ts";
import { logIn } from "./login/index.ts";
import { migrate, migratedTables } from "./migrate.ts";
import { asRefusal } from "./refusal.ts";
import { type Database, openSession } from "./session.ts";
import { keepOrClose, takeSpare } from "./spare.ts";

export type { Database };

type Work<Value> = (database: Database) => Promise<Value>;

const LOCK_TIMEOUT = "55P03";
const WRONG_PASSWORD = "28P01";
/** Refused, reset, starting up, too many connections: a moment may mend these. */
const PASSING = new Set(["ECONNREFUSED", "ECONNRESET", "57P03", "53300"]);

/** Lends `work` a connection to a database whose schema is up to date. Throws `Refused` or `Blocked` where that fits. */
export function withDatabase<Value>(work: Work<Value>): Promise<Value> {
  return withDatabaseAsItIs(async (database) => {
    await migrate(database);
    return work(database);
  });
}

/** For a look that must create nothing. */
export function withDatabaseAsItIs<Value>(work: Work<Value>): Promise<Value> {
  return withSession(false, (database) => explaining(database, work));
}

/** For a user's own statements, which keep their role's settings and PostgreSQL's own errors. */
export function withDatabaseForUser<Value>(work: Work<Value>): Promise<Value> {
  return withSession(true, async (database) => {
    await explaining(database, migrate);
    return work(database);
  });
}

/** Whether any of the transactions that a `Blocked` named goes on. */
export function isStillBlocked(transactions: string[]): Promise<boolean> {
  return withDatabaseAsItIs((database) => isAnyOpen(database, transactions));
}

async function withSession<Value>(keepsRoleSettings: boolean, work: Work<Value>): Promise<Value> {
  const spare = await takeSpare();
  const client = spare ?? (await connect());
  let database: Database | undefined;
  try {
    database = await openSession(client, {
      schema: serviceSettings().DROPOFF_DATABASE_SCHEMA,
      keepsRoleSettings,
    });
    const value = await work(database);
    await keepOrClose(client);
    return value;
  } catch (error) {
    await client.end();
    if (spare && !database) return withSession(keepsRoleSettings, work);
    throw error;
  }
}

async function explaining<Value>(database: Database, work: Work<Value>): Promise<Value> {
  try {
    return await work(database);
  } catch (error) {
    if ((error as pg.DatabaseError).code !== LOCK_TIMEOUT) throw asRefusal(error);
    const holders = await writersOf(database, ["dropoff_migrations", ...migratedTables()]);
    throw holders.length > 0 ? blockedBy(holders) : error;
  }
}

async function connect(): Promise<pg.Client> {
  const { DATABASE_URL, DROPOFF_DATABASE_CA } = serviceSettings();
  if (!DATABASE_URL)
    throw new Error("No access to the database. Declare `database` in the function's access.");
  try {
    return await pRetry(() => logIn(DATABASE_URL, DROPOFF_DATABASE_CA), {
      retries: 3,
      minTimeout: 250,
      shouldRetry: ({ error }) =>
        error instanceof AggregateError && error.errors.some(({ code }) => PASSING.has(code)),
    });
  } catch (cause) {
    if (cause instanceof UsageError) throw cause;
    // More tries with a wrong password could lock the account.
    const isDenied =
      cause instanceof AggregateError && cause.errors.some(({ code }) => code === WRONG_PASSWORD);
    throw new (isDenied ? Refused : Error)("Could not connect to PostgreSQL", { cause });
  }
}
