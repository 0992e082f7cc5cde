/** What a connection is asked to be: the URL, and for what that leaves out, psql's variables and defaults. */
import { existsSync } from "node:fs";
import { userInfo } from "node:os";
import { type Parameters, parseDatabaseUrl, URL_FORM } from "../../config/database-url.ts";
import { UsageError } from "../../errors.ts";

export const VARIABLES: Record<string, string> = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  options: "PGOPTIONS",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslcrl: "PGSSLCRL",
  sslcrldir: "PGSSLCRLDIR",
  sslnegotiation: "PGSSLNEGOTIATION",
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  channel_binding: "PGCHANNELBINDING",
  require_auth: "PGREQUIREAUTH",
  requirepeer: "PGREQUIREPEER",
  gssencmode: "PGGSSENCMODE",
  target_session_attrs: "PGTARGETSESSIONATTRS",
};

const CHOICES: Record<string, string[]> = {
  // `no-verify` is the `pg` driver's own.
  sslmode: ["disable", "allow", "prefer", "require", "verify-ca", "verify-full", "no-verify"],
  sslnegotiation: ["postgres", "direct"],
  channel_binding: ["disable", "prefer", "require"],
  gssencmode: ["disable", "prefer"],
  sslcertmode: ["allow"],
  target_session_attrs: ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"],
};

/** To pass over one of these would lead to another server, or drop a protection. */
const UNSUPPORTED = ["service", "sslcrldir", "requirepeer"];

/** Besides those of `VARIABLES`. Any other name that starts so is misspelt, or another driver's, and asks for a protection. */
const OTHER_TLS_NAMES = [
  "ssl",
  "sslpassword",
  "sslcertmode",
  "sslsni",
  "sslcompression",
  "ssl_max_protocol_version",
];

/** What `ssl=`, which other drivers have, stands for. */
const SSL_SWITCH: Parameters = { true: "require", 1: "require", 0: "disable", "no-verify": "no-verify" };

/** Where builds of libpq look for a server when no host is named. */
const SOCKET_FOLDERS = ["/var/run/postgresql", "/tmp"];

export interface Server {
  /** What its certificate must name, or the folder of its socket. */
  host: string;
  /** What is dialled. */
  address: string;
  port: number;
}

export function readParameters(url: string): Parameters {
  const given = parseDatabaseUrl(url);
  if (!given) throw new UsageError(`Wrong setting. DATABASE_URL: ${URL_FORM}`);
  const defaults = Object.entries(VARIABLES).map(([name, variable]) => [
    name,
    process.env[variable] || undefined,
  ]);
  const parameters: Parameters = { ...Object.fromEntries(defaults), ...given };
  parameters.sslmode = given.sslmode ?? SSL_SWITCH[given.ssl ?? ""] ?? parameters.sslmode;
  parameters.user ??= userInfo().username;
  parameters.dbname ??= parameters.user;

  const refuse = (name: string, fault: string): never => {
    const source = name in given ? `DATABASE_URL: ${name}` : VARIABLES[name];
    throw new UsageError(`Wrong setting. ${source}: ${fault}`);
  };
  for (const [name, choices] of Object.entries(CHOICES)) {
    const value = parameters[name];
    if (value && !choices.includes(value)) refuse(name, `expected one of ${choices.join(", ")}`);
  }
  for (const name of UNSUPPORTED) if (parameters[name]) refuse(name, "dropoff does not support it");
  for (const name of Object.keys(given).filter((each) => /^(ssl|tls|channel)/i.test(each))) {
    if (!(name in VARIABLES) && !OTHER_TLS_NAMES.includes(name)) refuse(name, "psql knows no such parameter");
  }
  return parameters;
}

/** In the order in which to try them. */
export function serversOf({ host = "", hostaddr = "", port = "" }: Parameters): Server[] {
  const [hosts, addresses, ports] = [host.split(","), hostaddr.split(","), port.split(",")];
  return (hostaddr ? addresses : hosts).flatMap((address, at) => {
    const number = Number(ports[ports.length === 1 ? 0 : at] || 5432);
    const sockets = SOCKET_FOLDERS.filter((folder) => existsSync(`${folder}/.s.PGSQL.${number}`));
    const places = address ? [address] : [...sockets, "localhost"];
    return places.map((place) => ({ host: hosts[at] || place, address: place, port: number }));
  });
}
