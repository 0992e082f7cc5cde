import { unescape as percentDecoded } from "node:querystring";
import { fetchSettings } from "./settings.ts";

/** The server that this process was told to fetch from, as a receipt may name it. */
export function askedMirror(): string | undefined {
  if (!process.env.DROPOFF_TLC_URL) return undefined;
  const { origin, pathname } = new URL(fetchSettings().DROPOFF_TLC_URL);
  return origin + pathname.replace(/\/+$/, "");
}

/** A receipt holds no password, so one is sent only to the server that the function's own setting names. */
export function credentialsFor(url: string): { authorization?: string } {
  const { origin, username, password } = new URL(fetchSettings().DROPOFF_TLC_URL);
  if (!(username || password) || new URL(url).origin !== origin) return {};
  return {
    authorization: `Basic ${Buffer.from(percentDecoded(`${username}:${password}`)).toString("base64")}`,
  };
}
