import { basename } from "node:path/posix";
import { setTimeout as sleep } from "node:timers/promises";
import { BadFile } from "../../../errors.ts";
import { ProxyRefused } from "../../../http/proxy.ts";
import { RAW } from "../datasets/keys.ts";
import { ZONE_LOOKUP_KEY } from "../zones/keys.ts";
import { currentVersion, HttpError } from "./http.ts";
import { askedMirror } from "./mirror.ts";
import { fetchSettings, TLC_URL } from "./settings.ts";

/** TLC has blocked a client for over eight minutes. A mirror is given less. */
const PATIENCE_SECONDS = { tlc: 600, mirror: 15 };
/** The waits double from this share of the patience, which makes about six tries. */
const FIRST_WAIT = 1 / 60;
/** Patience is for a server that asks for it. A lost connection or a bad file is tried again soon, and briefly. */
const MISHAP = { tries: 3, waitMs: 250 };
const ASKS_FOR_PATIENCE = [403, 408, 429];

/** The server does not have the file. */
export class Absent extends BadFile {}

export interface Server {
  urlOf(key: string): string;
  isMirror: boolean;
  patienceMs: number;
  /** How long a silent connection is given. */
  stallMs: number;
}

export function serverAt(base: string = askedMirror() ?? TLC_URL): Server {
  const isMirror = base !== TLC_URL;
  const patienceMs =
    1000 * (fetchSettings().DROPOFF_FETCH_PATIENCE ?? PATIENCE_SECONDS[isMirror ? "mirror" : "tlc"]);
  return {
    urlOf: (key) =>
      `${base.replace(/\/+$/, "")}/${key.startsWith(RAW) ? "trip-data" : "misc"}/${basename(key)}`,
    isMirror,
    patienceMs,
    stallMs: Math.min(Math.max(patienceMs, 2000), 60_000),
  };
}

/**
 * Tries `request` until it works or patience runs out. TLC answers 403 both for a file that it lacks and
 * to a client that it has blocked. So the file counts as `Absent` after `refusals` of them, if another
 * file could be had just before the last.
 */
export async function persist<Value>(
  server: Server,
  refusals: number,
  request: () => Promise<Value>,
): Promise<Value> {
  const deadline = Date.now() + server.patienceMs;
  const count = { mishaps: 0, refusals: 0, waits: 0 };
  for (;;) {
    const wouldBeAbsent = count.refusals >= refusals - 1 && (await isServing(server));
    try {
      return await request();
    } catch (error) {
      if (error instanceof ProxyRefused) throw new BadFile(error.message);
      if (!(error instanceof HttpError)) {
        if (++count.mishaps >= MISHAP.tries) throw error;
        await sleep(MISHAP.waitMs);
        continue;
      }
      const { status, message, retryAfterMs } = error;
      if (status === 404 || (status === 403 && wouldBeAbsent)) throw new Absent(message);
      if (status < 500 && !ASKS_FOR_PATIENCE.includes(status)) throw new BadFile(message);
      const left = Math.max(deadline - Date.now(), 0);
      const isUndecided = status === 403 && ++count.refusals < refusals;
      if (left === 0 && !isUndecided) throw error;
      const backOff = server.patienceMs * FIRST_WAIT * 2 ** count.waits++ * (1 + Math.random() / 4);
      await sleep(Math.min(Math.max(backOff, retryAfterMs), left));
    }
  }
}

function isServing({ urlOf, stallMs }: Server): Promise<boolean> {
  return currentVersion(urlOf(ZONE_LOOKUP_KEY), stallMs).then(
    () => true,
    (error: unknown) => error instanceof HttpError && error.status === 404,
  );
}
