import pRetry from "p-retry";
import pg from "pg";
import { serviceSettings } from "../config/services.ts";
import { migrate } from "./migrate.ts";

export type Database = pg.Client;

/** A paused Aurora takes about 15 s to wake, and longer after a day's sleep. */
const CONNECT_TIMEOUT_MS = 60_000;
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
  const connectionString = serviceSettings().DATABASE_URL;
  if (!connectionString)
    throw new Error("No access to the database. Declare `database` in the function's access.");
  const open = async (): Promise<Database> => {
    const client = new pg.Client({
      connectionString,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      application_name: "dropoff",
    });
    // A lost connection also fails the query at hand. Unheard, it would end the process.
    client.on("error", () => {});
    await client.connect();
    return client;
  };
  try {
    return await pRetry(open, {
      retries: 3,
      minTimeout: 250,
      shouldRetry: ({ error }) => PASSING.has((error as NodeJS.ErrnoException).code ?? ""),
    });
  } catch (cause) {
    throw new Error("Could not connect to PostgreSQL", { cause });
  }
}
