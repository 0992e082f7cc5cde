import { mkdir } from "node:fs/promises";
import { basename, join } from "node:path";
import { downloadFile } from "../../functions/bucket/transfer.ts";
import { RAW } from "../../functions/pipelines/taxi/datasets/keys.ts";
import { queueFetches } from "../../functions/pipelines/taxi/fetch/plan.ts";
import { dispatch } from "../../functions/runtime/dispatch.ts";
import { isSettled, type Receipt } from "../../functions/runtime/receipt.ts";
import { note } from "../output.ts";
import { writeWhole } from "../scratch.ts";
import type { Stack } from "../stack.ts";
import { waitUntil } from "./wait.ts";

/** Has `keys` fetched, and waits for the downloads but not for the steps. */
export async function fetchMonths(keys: string[], stack: Stack, saveIn?: string): Promise<Receipt[]> {
  if (saveIn) await mkdir(saveIn, { recursive: true });
  await queueFetches(keys);
  const receipts = await waitUntil(keys, stack, (own) =>
    own.every(({ fetch }) => !fetch || isSettled(fetch)),
  );
  if (!stack.notifies) for (const receipt of receipts) await dispatch(receipt);
  for (const { key, source, deleted } of receipts) {
    if (saveIn && source && !source.parts && !deleted && key.startsWith(RAW))
      await save(key, join(saveIn, basename(key)));
  }
  return receipts;
}

async function save(key: string, path: string): Promise<void> {
  await writeWhole(path, (draft) => downloadFile(key, draft));
  note(`Saved ${path}`);
}
