import { z } from "zod";
import { withoutUrlSecrets } from "../errors.ts";
import { RECEIPT_FORMAT, type Receipt } from "./receipt.ts";

const state = z.enum(["queued", "running", "waiting", "done", "failed"]);
const task = z.object({ state });

/** What every reader counts on. */
const shape = z.object({
  format: z.number(),
  key: z.string(),
  state,
  warnings: z.array(z.string()),
  steps: z.record(z.string(), task),
  fetch: task.optional(),
  profile: task.optional(),
  source: z.object({ etag: z.string() }).nullable(),
  outcomes: z.array(z.object({ at: z.string(), state })).optional(),
  alerts: z.array(z.object({ key: z.string() })).optional(),
});

/** Undefined if `body` is no receipt. */
export function parseReceipt(body: Buffer): Receipt | undefined {
  let receipt: Receipt;
  try {
    receipt = JSON.parse(body.toString());
  } catch {
    return undefined;
  }
  if (receipt?.format > RECEIPT_FORMAT) {
    throw new Error(`The receipt of ${receipt.key} was written by a newer dropoff. Upgrade this one.`);
  }
  return shape.safeParse(receipt).success ? withoutSecrets(receipt) : undefined;
}

/** The first release let them into what it noted of a fetch. The receipt's next change stores it without. */
function withoutSecrets(receipt: Receipt): Receipt {
  if (!receipt.fetch) return receipt;
  const clean = (_name: string, value: unknown): unknown =>
    typeof value === "string" ? withoutUrlSecrets(value) : value;
  return JSON.parse(JSON.stringify(receipt, clean));
}
