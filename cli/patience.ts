import { setTimeout as sleep } from "node:timers/promises";

/** Stops waiting for `work` after `seconds`. The work itself goes on. */
export function within<Value>(seconds: number, work: Promise<Value>): Promise<Value> {
  const giveUp = async (): Promise<never> => {
    await sleep(seconds * 1000, undefined, { ref: false });
    throw new Error(`No answer within ${seconds} seconds.`);
  };
  return Promise.race([work, giveUp()]);
}
