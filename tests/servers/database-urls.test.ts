import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeAll, expect, it, vi } from "vitest";
import { describeError } from "../../functions/errors.ts";
import { withDatabaseAsItIs } from "../../functions/warehouse/connect.ts";
import { useHome } from "../support/home.ts";
import { condaBin } from "../support/needs.ts";
import { describeOnEachPostgres, makeAuthority, usePostgres } from "../support/postgres.ts";
import { useFolder } from "../support/services.ts";

const HOW =
  "SELECT CASE WHEN ssl THEN 'tls' ELSE 'plain' END AS how FROM pg_stat_ssl WHERE pid = pg_backend_pid()";

const folder = useFolder();
const authority = makeAuthority(folder, "team");
const stranger = makeAuthority(folder, "stranger");
const [forServer, forClient] = [authority.issue("localhost"), authority.issue("carded")];
const CA = `sslrootcert=${authority.path}`;
const OTHER_CA = `sslrootcert=${stranger.path}`;

/** A home folder with psql's own files. */
const furnished = join(folder, "furnished");
mkdirSync(join(furnished, ".postgresql"), { recursive: true });
copyFileSync(stranger.path, join(furnished, ".postgresql/root.crt"));
writeFileSync(join(furnished, ".pgpass"), "elsewhere:*:*:*:no\n*:*:postgres:odd:a#b?c\\:d+e\n", {
  mode: 0o600,
});

/** `TLS` and `PLAIN` are the ports of a server that has TLS, and of one that has none. */
const CASES = [
  ["any:pw@127.0.0.1:TLS/postgres", "tls"],
  ["any:pw@127.0.0.1:PLAIN/postgres", "plain"],
  ["tls_only:pw@127.0.0.1:TLS/postgres", "tls"],
  ["plain_only:pw@127.0.0.1:TLS/postgres", "plain"],
  ["any:wrong@127.0.0.1:TLS/postgres", /password authentication failed/],
  ["any@127.0.0.1:TLS/postgres", /asks for a password/],
  ["any:pw@127.0.0.1:TLS/postgres?sslmode=disable", "plain"],
  ["tls_only:pw@127.0.0.1:TLS/postgres?sslmode=disable", /no encryption/],
  ["any:pw@127.0.0.1:TLS/postgres?sslmode=allow", "plain"],
  ["tls_only:pw@127.0.0.1:TLS/postgres?sslmode=allow", "tls"],
  ["any:pw@127.0.0.1:TLS/postgres?sslmode=prefer", "tls"],
  ["any:pw@127.0.0.1:PLAIN/postgres?sslmode=prefer", "plain"],
  [`any:pw@127.0.0.1:TLS/postgres?sslmode=prefer&${OTHER_CA}`, "plain"],
  ["any:pw@127.0.0.1:TLS/postgres?sslmode=require", "tls"],
  ["any:pw@127.0.0.1:PLAIN/postgres?sslmode=require", /does not support SSL/],
  ["any:pw@127.0.0.1:PLAIN/postgres?ssl=true", /does not support SSL/],
  ["any:pw@127.0.0.1:PLAIN/postgres", /does not support SSL/, { PGSSLMODE: "require" }],
  [`any:pw@127.0.0.1:TLS/postgres?sslmode=require&${OTHER_CA}`, /unknown authority/],
  ["any:pw@127.0.0.1:TLS/postgres?sslmode=require", /unknown authority/, { HOME: furnished }],
  [`any:pw@127.0.0.1:TLS/postgres?sslmode=verify-ca&${CA}`, "tls"],
  [`any:pw@127.0.0.1:TLS/postgres?sslmode=verify-ca&${OTHER_CA}`, /unknown authority/],
  ["any:pw@127.0.0.1:TLS/postgres?sslmode=verify-ca", /unknown authority/],
  [`any:pw@localhost:TLS/postgres?sslmode=verify-full&${CA}`, "tls"],
  [`any:pw@127.0.0.1:TLS/postgres?sslmode=verify-full&${CA}`, /is for CN=localhost, not for 127.0.0.1/],
  [`any:pw@db.invalid:TLS/postgres?hostaddr=127.0.0.1&sslmode=verify-full&${CA}`, /not for db.invalid/],
  ["any:pw@localhost:TLS/postgres?sslmode=verify-full", "tls", { PGSSLROOTCERT: authority.path }],
  ["any:pw@localhost:TLS/postgres?sslmode=verify-full", /sslrootcert or DROPOFF_DATABASE_CA/],
  [
    "any:pw@localhost:TLS/postgres?sslmode=verify-full&sslrootcert=gone.crt",
    /sslrootcert cannot be read.*gone.crt/,
  ],
  ["any:pw@localhost:TLS/postgres?sslrootcert=system", /unknown authority/],
  ["any:pw@localhost:TLS/postgres?sslrootcert=system&sslmode=require", /needs sslmode=verify-full/],
  ["any:pw@127.0.0.1:TLS/postgres?sslMode=verify-full", /sslMode: psql knows no such/],
  ["any:pw@127.0.0.1:TLS/postgres?sslcertmode=require", /sslcertmode/],
  ["any:pw@127.0.0.1:TLS/postgres?sslmode=requir", /sslmode: expected one of/],
  [`carded@127.0.0.1:TLS/postgres?sslcert=${forClient.cert}&sslkey=${forClient.key}`, "tls"],
  ["any:pw@127.0.0.1:TLS/postgres?sslmode=require&channel_binding=require", "tls"],
  ["any:pw@127.0.0.1:PLAIN/postgres?channel_binding=require", /channel_binding=require/],
  ["admin@127.0.0.1:TLS/postgres?channel_binding=require", /channel_binding=require/],
  ["clear:pw@127.0.0.1:TLS/postgres?channel_binding=require", /channel_binding=require/],
  ["clear:pw@127.0.0.1:TLS/postgres", "tls"],
  ["clear:pw@127.0.0.1:TLS/postgres?require_auth=scram-sha-256", /its method is password/],
  ["any:pw@127.0.0.1:TLS/postgres?require_auth=!password,!none", "tls"],
  ["any:pw@127.0.0.1:TLS/postgres?gssencmode=require", /gssencmode/],
  ["odd:a#b?c:d+e@127.0.0.1:TLS/postgres", "tls"],
  ["odd:a%23b%3Fc%3Ad%2Be@127.0.0.1:TLS/postgres", "tls"],
  ["?host=127.0.0.1&port=TLS&user=odd&password=a#b?c:d+e&dbname=postgres", "tls"],
  ["odd@127.0.0.1:PLAIN/postgres", "plain", { HOME: furnished }],
  ["any@127.0.0.1:TLS/postgres", "tls", { PGPASSWORD: "pw" }],
  ["any:pw@127.0.0.1:1,127.0.0.1:TLS/postgres?target_session_attrs=read-write", "tls"],
  ["any:pw@127.0.0.1:TLS/postgres?target_session_attrs=standby", /not standby/],
  ["any:pw@:TLS/postgres?sslmode=require&host=SOCKETS", "plain"],
];

describeOnEachPostgres("a database's URL", (version) => {
  const rules = [
    "local all any scram-sha-256",
    "hostssl all tls_only 127.0.0.1/32 scram-sha-256",
    "hostnossl all plain_only 127.0.0.1/32 scram-sha-256",
    "hostssl all carded 127.0.0.1/32 cert",
    "host all clear 127.0.0.1/32 password",
    "host all any,odd 127.0.0.1/32 scram-sha-256",
  ];
  const settings = {
    ssl: "on",
    ssl_cert_file: forServer.cert,
    ssl_key_file: forServer.key,
    ssl_ca_file: authority.path,
  };
  const [secure, plain] = [usePostgres(version, { rules, settings }), usePostgres(version)];
  const home = useHome();
  const urlOf = (text) =>
    `postgresql://${text.replace("TLS", secure.port).replace("PLAIN", plain.port).replace("SOCKETS", secure.folder)}`;

  beforeAll(async () => {
    const roles = ["any", "tls_only", "plain_only", "carded", "clear"].map(
      (name) => `CREATE ROLE "${name}" LOGIN PASSWORD 'pw';`,
    );
    for (const server of [secure, plain])
      await server.query(
        `${roles.join("")} CREATE ROLE odd LOGIN PASSWORD 'a#b?c:d+e'; GRANT ALL ON SCHEMA public TO odd`,
      );
  });
  afterEach(() => vi.unstubAllEnvs());

  function connect(text, env) {
    for (const [name, value] of Object.entries({ HOME: folder, DATABASE_URL: urlOf(text), ...env }))
      vi.stubEnv(name, value);
    return withDatabaseAsItIs(async (database) => (await database.query(HOW)).rows[0].how).catch(
      describeError,
    );
  }

  it.each(CASES)("does with %s what psql does", async (text, expected, env = {}) => {
    const ours = await connect(text, env);
    const psql = spawnSync(join(condaBin("postgres-18"), "psql"), ["-XAtw", "-c", HOW, urlOf(text)], {
      encoding: "utf8",
    });
    expect(psql.stdout.trim() || "refused", psql.stderr).toBe(
      expected instanceof RegExp ? "refused" : expected,
    );
    expect(ours).toMatch(expected instanceof RegExp ? expected : new RegExp(`^${expected}$`));
  });

  it("trusts the authority of DROPOFF_DATABASE_CA, and then wants the host's own certificate", async () => {
    const env = { DROPOFF_DATABASE_CA: authority.text };
    expect(await connect("any:pw@localhost:TLS/postgres", env)).toBe("tls");
    expect(await connect("any:pw@127.0.0.1:TLS/postgres", env)).toContain("not for 127.0.0.1");
    expect(await connect("any:pw@127.0.0.1:TLS/postgres?sslmode=verify-ca", env)).toBe("tls");
    expect(await connect("any:pw@localhost:PLAIN/postgres", env)).toContain("does not support SSL");
    expect(await connect("any:pw@localhost:TLS/postgres", { DROPOFF_DATABASE_CA: stranger.text })).toContain(
      "unknown authority",
    );
  });

  it("takes sslrootcert=system for the machine's own store, in the functions too, and warns of nothing", async () => {
    const DATABASE_URL = urlOf("odd:a#b?c:d+e@localhost:TLS/postgres?sslrootcert=system");
    const file = home.file("a.csv", "id,title,description,service,date\n1,Fall,Hall,Urgences,2024-01-05\n");
    const { status, stderr } = await home.dropoff(["run", file], {
      env: { DATABASE_URL, SSL_CERT_FILE: authority.path },
    });
    expect(status, stderr).toBe(0);
    expect(stderr).not.toMatch(/warning/i);
    expect(await secure.query("SELECT title FROM incidents")).toEqual([{ title: "Fall" }]);
  });
});
