import { unescape as percentDecoded } from "node:querystring";
import { settings } from "../settings/index.ts";
import { withoutUrlSecrets } from "../steps/errors.ts";

/** The server that this process was told to fetch from, as a receipt may name it. */
export function askedMirror(): string | undefined {
  return process.env.DROPOFF_TLC_URL ? withoutUrlSecrets(process.env.DROPOFF_TLC_URL) : undefined;
}

/** A receipt holds no password, so one is sent only to the server that the function's own setting names. */
export function credentialsFor(url: string): { authorization?: string } {
  const { origin, username, password } = new URL(settings().DROPOFF_TLC_URL);
  if (!(username || password) || new URL(url).origin !== origin) return {};
  return {
    authorization: `Basic ${Buffer.from(percentDecoded(`${username}:${password}`)).toString("base64")}`,
  };
}
