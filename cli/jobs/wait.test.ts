import { expect, it } from "vitest";
import { deleteObject } from "../../functions/bucket/objects.ts";
import "../../functions/pipelines/index.ts";
import { queueTask } from "../../functions/runtime/receipt.ts";
import { updateReceipt } from "../../functions/runtime/receipt-store.ts";
import { useBucket } from "../../tests/support/services.ts";
import { waitUntil } from "./wait.ts";

useBucket();

it("does not take a receipt that is lost meanwhile for one that is done", async () => {
  const key = "incidents/a.csv";
  await updateReceipt(key, (receipt) => queueTask(receipt, "incidents"));
  const isOver = (own) => {
    if (own.length > 0) deleteObject(`receipts/${key}.json`);
    return own.length === 0;
  };
  await expect(waitUntil([key], { local: {} }, isOver)).rejects.toThrow(`The receipt of ${key} is gone`);
});
