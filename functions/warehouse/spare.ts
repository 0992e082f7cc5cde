/** A connection that is kept from one file of a backlog to the next. A new one costs more than a small file does. */
import type pg from "pg";
import { isPooled } from "./session.ts";

/** So short that nobody who wants its place, or wants to drop its database, has to wait. */
const KEPT_MS = 250;

let isKeeping = false;
let spare: { client: pg.Client; reset: Promise<boolean>; timer: ReturnType<typeof setTimeout> } | undefined;

/** Not for Lambda: a frozen process could not close it, and it would keep Aurora from pausing. */
export function keepSpareConnection(): void {
  isKeeping = true;
}

/** Its session is as a new one. The server may have ended it since. */
export async function takeSpare(): Promise<pg.Client | undefined> {
  const taken = spare;
  spare = undefined;
  if (!taken) return undefined;
  clearTimeout(taken.timer);
  if (await taken.reset) return taken.client;
  await taken.client.end();
  return undefined;
}

/** For a connection whose work went well. */
export async function keepOrClose(client: pg.Client): Promise<void> {
  if (!isKeeping || (await isPooled(client)) || spare) return client.end();
  const reset = client.query("DISCARD ALL").then(
    () => true,
    () => false,
  );
  const timer = setTimeout(async () => (await takeSpare())?.end(), KEPT_MS);
  spare = { client, reset, timer };
}
