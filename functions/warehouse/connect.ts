import pRetry from "p-retry";
import type pg from "pg";
import { serviceSettings } from "../config/services.ts";
import { UsageError } from "../errors.ts";
import { logIn } from "./login/index.ts";
import { migrate } from "./migrate.ts";

export type Database = pg.Client;

/** Refused, reset, starting up, too many connections: a moment may mend these. */
const PASSING = new Set(["ECONNREFUSED", "ECONNRESET", "57P03", "53300"]);

/** Lends `work` a connection to a database whose schema is up to date. */
export function withDatabase<Value>(work: (database: Database) => Promise<Value>): Promise<Value> {
  return withDatabaseAsItIs(async (database) => {
    await migrate(database);
    return work(database);
  });
}

/** For a look that must create nothing. */
export async function withDatabaseAsItIs<Value>(
  work: (database: Database) => Promise<Value>,
): Promise<Value> {
  const database = await connect();
  try {
    return await work(database);
  } finally {
    await database.end();
  }
}

async function connect(): Promise<Database> {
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
    throw new Error("Could not connect to PostgreSQL", { cause });
  }
}
