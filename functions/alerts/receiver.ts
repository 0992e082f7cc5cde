import pRetry from "p-retry";
import { request } from "../http/request.ts";
import type { Alert } from "./message.ts";

const ANSWER_MS = 10_000;
const RETRIES = 2;
const FIRST_PAUSE_MS = 1000;

/** No delivery takes longer. */
export const DELIVERY_MS: number = (RETRIES + 1) * ANSWER_MS + 2 ** RETRIES * FIRST_PAUSE_MS;

/** Slack takes about one message a second, and says so with 429. */
class Busy extends Error {}

/** Throws unless the receiver answers with success. The error names its host alone. */
export async function deliver(url: URL, alert: Alert): Promise<void> {
  const post = async (): Promise<void> => {
    const signal = AbortSignal.timeout(ANSWER_MS);
    const status = await request(url, { method: "POST", json: alert, signal }, (reply) => reply.status).catch(
      (error: unknown) => {
        throw signal.aborted ? new Error(`no answer came within ${ANSWER_MS / 1000} seconds`) : error;
      },
    );
    if (status < 300) return;
    throw new (status === 429 || status >= 500 ? Busy : Error)(`it answered ${status}`);
  };
  await pRetry(post, {
    retries: RETRIES,
    minTimeout: FIRST_PAUSE_MS,
    shouldRetry: ({ error }) => error instanceof Busy,
  }).catch((cause: unknown) => {
    throw new Error(`The alert for ${alert.key} could not be posted to ${url.host}`, { cause });
  });
}
