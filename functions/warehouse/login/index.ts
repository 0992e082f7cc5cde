/** Logs in with a URL as psql would. `pg` reads one otherwise, and tries only one way. */
import pg from "pg";
import type { Parameters } from "../../config/database-url.ts";
import { guardAuthentication, passwordFor } from "./authentication.ts";
import { readParameters, type Server, serversOf } from "./parameters.ts";
import { type Transport, transportsTo } from "./tls.ts";

/** A paused Aurora takes about 15 s to wake, and longer after a day's sleep. */
const CONNECT_TIMEOUT_SECONDS = 60;

/** What each `target_session_attrs` asks of a server. */
const WANTED: Parameters = {
  "read-write": "current_setting('transaction_read_only') = 'off'",
  "read-only": "current_setting('transaction_read_only') = 'on'",
  primary: "NOT pg_is_in_recovery()",
  standby: "pg_is_in_recovery()",
};

const NO_TLS = "The server does not support SSL connections";
const UNTRUSTED = /^(UNABLE_TO_|SELF_SIGNED_CERT|DEPTH_ZERO_SELF_SIGNED)/;

/** Throws an `AggregateError` of all that it tried. `authority` is PEM text. */
export async function logIn(url: string, authority?: string): Promise<pg.Client> {
  const parameters = readParameters(url);
  const errors: Error[] = [];
  const reasons = new Set<string>();
  for (const server of serversOf(parameters)) {
    const transports = transportsTo(server, parameters, authority);
    for (const transport of transports) {
      const outcome = await open(server, transport, parameters).catch((error: Error) => error);
      if (!(outcome instanceof Error)) return outcome;
      errors.push(outcome);
      if (outcome.message !== NO_TLS || transports.length === 1)
        reasons.add(`${server.host}:${server.port}: ${describe(outcome)}`);
      if (!mayBeTheTransport(outcome)) break;
    }
  }
  throw new AggregateError(errors, [...reasons].join("; "));
}

async function open(server: Server, ssl: Transport, parameters: Parameters): Promise<pg.Client> {
  const { user, dbname, options, application_name = "dropoff", target_session_attrs = "" } = parameters;
  const client = new pg.Client({
    host: server.address,
    port: server.port,
    user,
    database: dbname,
    password: () => passwordFor(server, parameters),
    ssl,
    sslnegotiation: ssl && parameters.sslnegotiation === "direct" ? "direct" : "postgres",
    enableChannelBinding: !!ssl && parameters.channel_binding !== "disable",
    options,
    application_name,
    statement_timeout: Number(parameters.statement_timeout) || undefined,
    connectionTimeoutMillis: (Number(parameters.connect_timeout) || CONNECT_TIMEOUT_SECONDS) * 1000,
    keepAlive: true,
  });
  // A lost connection also fails the query at hand. Unheard, it would end the process.
  client.on("error", () => {});
  guardAuthentication(client, parameters);
  try {
    await client.connect();
    // A server may declare the login done in the same packet in which it was hung up on.
    if (client.connection.stream.errored) throw client.connection.stream.errored;
    const wanted = WANTED[target_session_attrs];
    if (wanted && !(await client.query(`SELECT WHERE ${wanted}`)).rowCount)
      throw new Error(`it is not ${target_session_attrs}`);
    return client;
  } catch (error) {
    client.connection.stream.destroy();
    throw error;
  }
}

/** Not if the server is out of reach, or has let us in and then found fault. */
function mayBeTheTransport(error: NodeJS.ErrnoException): boolean {
  if (error instanceof pg.DatabaseError) return /^(28|08P01)/.test(error.code ?? "");
  const isUnreached =
    error instanceof AggregateError || ["connect", "getaddrinfo"].includes(error.syscall ?? "");
  return !isUnreached && error.message !== "timeout expired";
}

function describe(error: NodeJS.ErrnoException): string {
  if (error instanceof AggregateError) return describe(error.errors[0]);
  if (!UNTRUSTED.test(error.code ?? "")) return error.message;
  return `its certificate is from an unknown authority (${error.code}). Give that in sslrootcert or DROPOFF_DATABASE_CA`;
}
