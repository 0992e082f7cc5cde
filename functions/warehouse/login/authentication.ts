/** Which password a server gets, and by which methods it may ask for it. */
import { readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import type pg from "pg";
import type { Parameters } from "../../config/database-url.ts";
import type { Server } from "./parameters.ts";

export async function passwordFor({ host, port }: Server, parameters: Parameters): Promise<string> {
  if (parameters.password) return parameters.password;
  const { APPDATA } = process.env;
  const usual = APPDATA ? join(APPDATA, "postgresql/pgpass.conf") : join(homedir(), ".pgpass");
  const path = parameters.passfile ?? usual;
  const wanted = [
    host.startsWith("/") ? "localhost" : host,
    String(port),
    parameters.dbname,
    parameters.user,
  ];
  for (const line of (await readFile(path, "utf8").catch(() => "")).split(/\r?\n/)) {
    const fields = [...line.matchAll(/((?:\\.|[^:\\])*)(?::|$)/g)].map(([, field = ""]) =>
      field.replace(/\\(.)/g, "$1"),
    );
    if (fields[4] && wanted.every((value, at) => fields[at] === "*" || fields[at] === value))
      return fields[4];
  }
  throw new Error(`it asks for a password, and there is none in the URL, in PGPASSWORD or in ${path}`);
}

/**
 * Holds `channel_binding=require` and `require_auth`, which `pg` does not. A server that asks by another method is
 * hung up on before the password is sent. Call it before `connect`, so that these listeners come first.
 */
export function guardAuthentication(client: pg.Client, { channel_binding, require_auth }: Parameters): void {
  const { connection } = client;
  const listed = require_auth?.split(",");
  const isListed = (method: string): boolean =>
    !listed || (listed[0]?.startsWith("!") ? !listed.includes(`!${method}`) : listed.includes(method));
  const check = (method: string, isBound = false): void => {
    const refuse = (why: string): unknown => connection.stream.destroy(new Error(why));
    if (channel_binding === "require" && !isBound) {
      refuse("channel_binding=require, but it does not authenticate by SCRAM over TLS");
    } else if (!isListed(method)) refuse(`require_auth=${require_auth}, but its method is ${method}`);
  };
  let isDone = false;
  const simple = (method: string) => (): void => {
    check(method);
    isDone = true;
  };
  connection
    .on("authenticationCleartextPassword", simple("password"))
    .on("authenticationMD5Password", simple("md5"))
    .on("authenticationSASL", ({ mechanisms }: { mechanisms: string[] }) =>
      check("scram-sha-256", !!client.ssl && mechanisms.includes("SCRAM-SHA-256-PLUS")),
    )
    .on("authenticationSASLFinal", () => {
      isDone = true;
    })
    .on("authenticationOk", () => isDone || check("none"));
}
