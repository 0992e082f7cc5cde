/** PostgreSQL and PgBouncer as a team runs them, apart from any home. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { afterAll, beforeAll } from "vitest";
import { freePort } from "../../localstack/loopback.ts";
import { until } from "./home.ts";
import { conda, condaBin, describeWith, hasCommand } from "./needs.ts";
import { useFolder } from "./services.ts";

const PGBOUNCER = "/usr/sbin/pgbouncer";

export const pgbouncer = () => !hasCommand(PGBOUNCER, "--version") && "PgBouncer is not installed";

/** Runs `body` for the oldest PostgreSQL that we support, and for the newest. */
export function describeOnEachPostgres(title, body, needs = []) {
  for (const version of [15, 18]) {
    describeWith([conda(`postgres-${version}`), ...needs], `${title}, on PostgreSQL ${version}`, () =>
      body(version),
    );
  }
}

/** Both refuse to run as root. Under another's id, they still reach a checkout that is root's alone. */
function unprivileged(program, args) {
  if (process.getuid() !== 0) return [program, args];
  return ["unshare", ["--map-user=65534", "--map-group=65534", program, ...args]];
}

/** Returns the rows of the last statement. */
export async function queryAt(url, sql) {
  const client = await connectTo(url);
  try {
    return [await client.query(sql)].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

export async function connectTo(connectionString) {
  const client = new pg.Client({ connectionString });
  client.on("error", () => {});
  await client.connect();
  return client;
}

function useProgram(start) {
  let child;
  beforeAll(async () => {
    const { program, args, url } = await start();
    child = spawn(...unprivileged(program, args), { stdio: ["ignore", "ignore", "pipe"] });
    let log = "";
    child.stderr.on("data", (text) => {
      log += text;
    });
    await until(() => {
      if (child.exitCode !== null) throw new Error(`${program} did not start: ${log}`);
      return queryAt(url, "SELECT").catch(() => false);
    });
  });
  afterAll(async () => {
    if (child?.kill("SIGQUIT")) await once(child, "exit");
  });
}

/** A server whose superuser `admin` needs no password. `rules` are the lines of pg_hba.conf for all others. */
export function usePostgres(
  version,
  { settings = {}, rules = ["host all all 127.0.0.1/32 scram-sha-256"] } = {},
) {
  const folder = useFolder();
  const program = (name) => join(condaBin(`postgres-${version}`), name);
  const server = {
    port: 0,
    folder,
    program,
    url: (database = "postgres", account = "admin") =>
      `postgres://${account}@127.0.0.1:${server.port}/${database}`,
    query: (sql, database) => queryAt(server.url(database), sql),
    /** The first value of each row. */
    values: async (sql, database) => (await server.query(sql, database)).map((row) => Object.values(row)[0]),
  };
  useProgram(async () => {
    const data = join(folder, "data");
    execFileSync(
      ...unprivileged(program("initdb"), [
        "-D",
        data,
        "-U",
        "admin",
        "-A",
        "trust",
        "-E",
        "UTF8",
        "--no-locale",
        "--no-sync",
      ]),
    );
    writeFileSync(join(data, "pg_hba.conf"), ["host all admin 127.0.0.1/32 trust", ...rules, ""].join("\n"));
    server.port = await freePort();
    const all = {
      listen_addresses: "127.0.0.1",
      port: server.port,
      unix_socket_directories: folder,
      fsync: "off",
      ...settings,
    };
    const args = ["-D", data, ...Object.entries(all).map(([name, value]) => `--${name}=${value}`)];
    return { program: program("postgres"), args, url: server.url() };
  });
  return server;
}

/** In transaction mode, and handing each transaction another connection than the last. */
export function usePgBouncer(server, passwords) {
  const folder = useFolder();
  const bouncer = {
    port: 0,
    url: (database, account) => `postgres://${account}@127.0.0.1:${bouncer.port}/${database}`,
  };
  useProgram(async () => {
    bouncer.port = await freePort();
    const accounts = Object.entries({ admin: "admin", ...passwords });
    writeFileSync(
      join(folder, "users"),
      accounts.map(([name, password]) => `"${name}" "${password}"\n`).join(""),
    );
    const lines = [
      ...["[databases]", `* = host=127.0.0.1 port=${server.port}`, "[pgbouncer]", "listen_addr = 127.0.0.1"],
      ...[`listen_port = ${bouncer.port}`, "unix_socket_dir =", "pool_mode = transaction"],
      ...["server_round_robin = 1", "auth_type = scram-sha-256", `auth_file = ${join(folder, "users")}`],
    ];
    writeFileSync(join(folder, "pgbouncer.ini"), `${lines.join("\n")}\n`);
    return {
      program: PGBOUNCER,
      args: [join(folder, "pgbouncer.ini")],
      url: bouncer.url("postgres", "admin:admin"),
    };
  });
  return bouncer;
}

/** A private authority. `issue` makes a certificate and its key, and returns their paths. */
export function makeAuthority(folder, name) {
  const request = (stem, subject, ...more) => {
    const [cert, key] = ["crt", "key"].map((extension) => join(folder, `${stem}.${extension}`));
    const algorithm = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"];
    const args = [
      "req",
      "-x509",
      ...algorithm,
      "-subj",
      `/CN=${subject}`,
      "-keyout",
      key,
      "-out",
      cert,
      ...more,
    ];
    execFileSync("openssl", args, { stdio: "pipe" });
    chmodSync(key, 0o600);
    return { cert, key };
  };
  const { cert, key } = request(name, name);
  const issue = (subject) =>
    request(
      `${name}-${subject}`,
      subject,
      "-CA",
      cert,
      "-CAkey",
      key,
      "-addext",
      "basicConstraints=CA:FALSE",
    );
  return { path: cert, text: readFileSync(cert, "utf8"), issue };
}
