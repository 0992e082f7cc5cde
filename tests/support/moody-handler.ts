import { setTimeout as sleep } from "node:timers/promises";
import { writeObject } from "../../functions/bucket/objects.ts";

/** A handler that does what its event says. */
export async function handler({ fail, die, sleepMs = 0, write }, context) {
  if (fail) throw new Error(fail);
  if (die) process.kill(process.pid, "SIGKILL");
  if (write) await writeObject(write, "");
  await sleep(sleepMs);
  return { pid: process.pid, name: context.functionName, database: process.env.DATABASE_URL };
}
