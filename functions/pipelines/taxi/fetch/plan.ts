import pMap from "p-map";
import { logger } from "../../../aws/observability.ts";
import { sendJob } from "../../../aws/queues.ts";
import { FETCH, queueTask } from "../../../runtime/receipt.ts";
import { updateReceipt } from "../../../runtime/receipt-store.ts";
import { askedMirror } from "./mirror.ts";
import { plan, range } from "./range.ts";

export async function queueFetches(keys: string[]): Promise<void> {
  const queue = async (key: string): Promise<void> => {
    await updateReceipt(key, (receipt) => {
      queueTask(receipt, FETCH);
      // The function may have been started with other settings than whoever asks.
      if (receipt.fetch) receipt.fetch.mirror = askedMirror();
    });
    await sendJob(FETCH, key);
  };
  await pMap(keys, queue, { concurrency: 8 });
}

export async function planFetches(event: unknown): Promise<{ planned: string[] }> {
  const planned = plan(range.parse(event ?? {}));
  await queueFetches(planned);
  logger.info("planned", { files: planned.length });
  return { planned };
}
