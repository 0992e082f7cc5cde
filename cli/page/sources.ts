import { setTimeout as sleep } from "node:timers/promises";
import { readIncidentResults } from "../../functions/incidents/results.ts";
import { withDatabase } from "../../functions/warehouse/connect.ts";
import { latestAlertLister } from "../../functions/weather/latest.ts";
import { launcherOf } from "./advice.ts";
import type { Sources } from "./api.ts";
import { fileLister, readFileDetail } from "./files.ts";
import { readQueueDepths } from "./queues.ts";
import { rejectedSampler } from "./rejected.ts";
import { readTripTotals } from "./trips.ts";

export type Reader<Value = unknown> = (key: string) => Promise<Value>;

/** A browser keeps only six connections to a host, so a source that hangs must not hold one for long. */
const PATIENCE_SECONDS = 8;

/** What the page reads, by its URL's path. Nothing is read while no page is open. */
export function createSources(): Map<string, Reader> {
  const readers: { [Name in keyof Sources]: Reader<Sources[Name]> } = {
    launcher: async () => launcherOf(process.env),
    files: fileLister(),
    queues: readQueueDepths,
    trips: () => withDatabase(readTripTotals),
    incidents: () => withDatabase(readIncidentResults),
    weather: latestAlertLister(),
    file: readFileDetail,
    rejected: rejectedSampler(),
  };
  return new Map(Object.entries(readers).map(([name, read]) => [`/api/${name}`, shared(read)]));
}

/** Lets requests join a read that is under way, so that they do not pile up on a slow source. */
function shared(read: Reader): Reader {
  const underWay = new Map<string, Promise<unknown>>();
  const start = (key: string): Promise<unknown> => read(key).finally(() => underWay.delete(key));
  return (key) => {
    if (!underWay.has(key)) underWay.set(key, start(key));
    return Promise.race([underWay.get(key), giveUp()]);
  };
}

async function giveUp(): Promise<never> {
  await sleep(PATIENCE_SECONDS * 1000, undefined, { ref: false });
  throw new Error(`No answer within ${PATIENCE_SECONDS} seconds.`);
}
