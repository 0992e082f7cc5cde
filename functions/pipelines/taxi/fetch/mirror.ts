import { fetchSettings } from "./settings.ts";

/** The server that this process was told to fetch from, as a receipt may name it. */
export function askedMirror(): string | undefined {
  if (!process.env.DROPOFF_TLC_URL) return undefined;
  const { origin, pathname } = new URL(fetchSettings().DROPOFF_TLC_URL);
  return origin + pathname.replace(/\/+$/, "");
}

/** A receipt holds no password, so one is sent only to the server that the function's own setting names. */
export function withCredentials(address: string): URL {
  const { origin, username, password } = new URL(fetchSettings().DROPOFF_TLC_URL);
  const url = new URL(address);
  return url.origin === origin ? Object.assign(url, { username, password }) : url;
}
