import { expect, it } from "vitest";
import { useBucket } from "../../tests/support/services.ts";
import { listObjects, writeObject } from "../bucket/objects.ts";
import "../pipelines/index.ts";
import { emptyReceipt, queueTask } from "./receipt.ts";
import { receiptKeys } from "./receipt-key.ts";
import { updateReceipt } from "./receipt-store.ts";

useBucket();

const queue = (key) => updateReceipt(key, (receipt) => queueTask(receipt, "clean"));
const stored = async (folder) => (await listObjects(`receipts/${folder}`)).map(({ key }) => key);

it("keeps a long name's receipt under that name, on a server that takes it", async () => {
  const key = `data/plain/${"n".repeat(251)}.csv`;
  await queue(key);
  expect(await stored("data/plain/")).toEqual([`receipts/${key}.json`]);
});

it("makes no second receipt in a bucket that was copied from MinIO", async () => {
  const key = `data/copied/${"n".repeat(251)}.csv`;
  const [, short] = receiptKeys(key);
  await writeObject(short, JSON.stringify({ ...emptyReceipt(key), updated_at: new Date().toISOString() }));
  expect((await queue(key)).damaged).toBeUndefined();
  expect(await stored("data/copied/")).toEqual([short]);
});
