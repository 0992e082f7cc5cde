/** A user's server may lose all that it held while the stack runs. LocalStack does at every restart. */
import { setTimeout as sleep } from "node:timers/promises";
import { logger } from "../functions/aws/observability.ts";
import { CONFIG_KEY } from "../functions/bucket/keys.ts";
import { readObject, writeObjectIf } from "../functions/bucket/objects.ts";
import { describeError } from "../functions/errors.ts";
import { isKnownBucket, recogniseBucket } from "./bucket-id.ts";
import { hasQueues, prepareBucket } from "./external.ts";
import type { Home } from "./home.ts";

const LOOK_MS = 1000;

/** Puts back the bucket, its config and the queues whenever they are gone, and adds to `warnings`. Returns how to stop. */
export function watchServer(home: Home, restoreQueues: () => Promise<void>, warnings: string[]): () => void {
  const stopping = new AbortController();
  /** Without it, a declared dataset's next file would be read as if it had no declaration. */
  let config: Buffer | undefined;
  let isWhole = true;

  const look = async (): Promise<boolean> => {
    // Read first: only if the bucket is still the same afterwards is this what it held.
    const seen = await readObject(CONFIG_KEY);
    if (!(await isKnownBucket(home))) return false;
    config = seen?.body;
    return hasQueues();
  };

  const restore = async (): Promise<void> => {
    await prepareBucket();
    if (config) await writeObjectIf(CONFIG_KEY, config, undefined);
    await restoreQueues();
    // Last, so that whoever is told of the loss can drop files at once.
    warnings.push(...(await recogniseBucket(home)));
  };

  const watch = async (): Promise<void> => {
    while (await sleep(LOOK_MS, true, { signal: stopping.signal }).catch(() => false)) {
      try {
        isWhole &&= await look().catch((error) =>
          error.name === "NoSuchBucket" ? false : Promise.reject(error),
        );
        if (!isWhole) await restore();
        isWhole = true;
      } catch (error) {
        logger.error("the server cannot be used", { cause: describeError(error) });
      }
    }
  };

  // Nobody waits for it to end: a server that does not answer must not keep the stack from stopping.
  void watch();
  return () => stopping.abort();
}
