/** What each `sslmode` means to libpq. */
import { X509Certificate } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { isIP } from "node:net";
import { homedir } from "node:os";
import { join } from "node:path";
import { type ConnectionOptions, getCACertificates, type SecureVersion } from "node:tls";
import type { Parameters } from "../../config/database-url.ts";
import { UsageError } from "../../errors.ts";
import type { Server } from "./parameters.ts";

/** How to speak to a server. False is in plain text. */
export type Transport = ConnectionOptions | false;

/** Where psql finds each file that the URL does not name. */
const USUAL_NAMES = {
  sslrootcert: "root.crt",
  sslcert: "postgresql.crt",
  sslkey: "postgresql.key",
  sslcrl: "root.crl",
};

/** Those that are allowed, in the order in which to try them. `authority` is `DROPOFF_DATABASE_CA`. */
export function transportsTo(server: Server, parameters: Parameters, authority?: string): Transport[] {
  const isSystem = parameters.sslrootcert === "system";
  const usual = parameters.sslnegotiation === "direct" ? "require" : "prefer";
  const mode = parameters.sslmode ?? (isSystem || authority ? "verify-full" : usual);
  if (mode === "disable" || server.address.startsWith("/")) return [false];
  if (isSystem && mode !== "verify-full")
    throw new UsageError("sslrootcert=system needs sslmode=verify-full, since anyone can get a certificate.");

  const fromSetting = parameters.sslrootcert ? undefined : authority;
  const own = isSystem ? undefined : (fromSetting ?? readFile(parameters, "sslrootcert"));
  // A certificate from a public authority proves nothing unless it names the host.
  const checksName = mode === "verify-full" || (mode === "verify-ca" && !own);
  const cert = readFile(parameters, "sslcert");
  const tls: ConnectionOptions = {
    ca: isSystem ? [...getCACertificates("system"), ...getCACertificates("default")] : own,
    rejectUnauthorized: checksName || (!!own && mode !== "no-verify"),
    checkServerIdentity: (_, { raw }) => (checksName ? nameFault(server.host, raw) : undefined),
    servername: isIP(server.host) ? undefined : server.host,
    minVersion: parameters.ssl_min_protocol_version as SecureVersion | undefined,
    crl: readFile(parameters, "sslcrl"),
    ...(cert && { cert, key: readFile(parameters, "sslkey"), passphrase: parameters.sslpassword }),
  };
  if (mode === "allow") return [false, tls];
  return mode === "prefer" ? [tls, false] : [tls];
}

/** libpq goes on without a file that the URL names and that is missing. That would drop a check unseen. */
function readFile(parameters: Parameters, name: keyof typeof USUAL_NAMES): string | undefined {
  const folder = process.env.APPDATA
    ? join(process.env.APPDATA, "postgresql")
    : join(homedir(), ".postgresql");
  const usual = join(folder, USUAL_NAMES[name]);
  const path = parameters[name] ?? (existsSync(usual) ? usual : undefined);
  if (!path) return undefined;
  try {
    const text = readFileSync(path, "utf8");
    if (!text.includes("-----BEGIN ")) throw new Error(`${path} is no PEM file`);
    return text;
  } catch (cause) {
    throw new UsageError(`The file of ${name} cannot be read`, { cause });
  }
}

/** Unlike Node, libpq also finds an address among the names, as `openssl req -subj /CN=10.0.0.5` puts it there. */
function nameFault(host: string, raw: Buffer): Error | undefined {
  const certificate = new X509Certificate(raw);
  const hasAddresses = certificate.subjectAltName?.includes("IP Address:");
  const match = isIP(host)
    ? (certificate.checkIP(host) ??
      certificate.checkHost(host, { subject: hasAddresses ? "never" : "always" }))
    : certificate.checkHost(host, { partialWildcards: false });
  if (match) return undefined;
  return new Error(
    `its certificate is for ${certificate.subjectAltName ?? certificate.subject}, not for ${host}`,
  );
}
