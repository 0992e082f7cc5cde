/** Posts each trouble once. The file's receipt records that, so it holds over restarts and among several senders. */
import { randomUUID } from "node:crypto";
import type { Context } from "aws-lambda";
import { logger } from "../aws/observability.ts";
import { alertSettings } from "../config/alerts.ts";
import { slotOf } from "../runtime/drops.ts";
import { hasExpired } from "../runtime/lease.ts";
import type { AlertRecord, Receipt } from "../runtime/receipt.ts";
import { annotateReceipt, receiptLister } from "../runtime/receipt-store.ts";
import { alertOf } from "./message.ts";
import { DELIVERY_MS, deliver } from "./receiver.ts";
import { findTroubles, type Trouble } from "./trouble.ts";

export interface Round {
  url: URL;
  /** Nobody will look again, so a file that waits for another is posted now. */
  isLast?: boolean;
  /** Whether there is time to begin another delivery. */
  hasTime?: () => boolean;
}

/** Kept between rounds, which then download only the receipts that changed. */
const listReceipts = receiptLister();

/** Returns the keys that it posted. It throws at the first that is not taken, and leaves the rest to the next round. */
export async function postAlerts({ url, isLast, hasTime = () => true }: Round): Promise<string[]> {
  const receipts = await listReceipts();
  const bySlot = new Map(receipts.map((receipt) => [slotOf(receipt.key), receipt]));
  const due = findTroubles(receipts, isLast)
    .map((trouble) => ({ trouble, record: recordOf(trouble, bySlot.get(slotOf(trouble.receipt.key))) }))
    .filter(({ record }) => isDue(record))
    // One that the receiver will never take must not keep the others from their turn.
    .sort((a, b) => (a.record?.tried_at ?? "").localeCompare(b.record?.tried_at ?? ""));
  const posted: string[] = [];
  for (const { trouble } of due) {
    if (!hasTime()) break;
    if (await postOnce(trouble, (id) => deliver(url, alertOf(trouble, id)))) posted.push(trouble.receipt.key);
  }
  return posted;
}

function recordOf({ event, receipt: { key, source } }: Trouble, stored?: Receipt): AlertRecord | undefined {
  return stored?.alerts?.find(
    (each) => each.event === event && each.key === key && each.etag === source?.etag,
  );
}

function isDue(record: AlertRecord | undefined): boolean {
  return !record?.posted_at && (!record?.lease || hasExpired(record.lease));
}

/** False if another sender has it, or if the file has been mended or replaced since it was listed. */
async function postOnce(trouble: Trouble, post: (id: string) => Promise<void>): Promise<boolean> {
  const { event, receipt } = trouble;
  const { key, source } = receipt;
  const lease = { id: randomUUID(), until: new Date(Date.now() + DELIVERY_MS).toISOString() };
  const claimed = await annotateReceipt(key, (current) => {
    const old = recordOf(trouble, current);
    if (!isDue(old)) return;
    const record = {
      id: old?.id ?? randomUUID(),
      event,
      key,
      etag: source?.etag,
      tried_at: new Date().toISOString(),
      lease,
    };
    current.alerts = [...(current.alerts ?? []).filter((each) => each !== old), record];
  });
  const own = recordOf(trouble, claimed);
  if (own?.lease?.id !== lease.id) return false;
  let posted_at: string | undefined;
  try {
    await post(own.id);
    posted_at = new Date().toISOString();
  } finally {
    await annotateReceipt(key, (current) => {
      const record = recordOf(trouble, current);
      if (record && !record.posted_at) Object.assign(record, { lease: undefined, posted_at });
    });
  }
  return true;
}

/** On AWS this is a function of its own, because the steps in the VPC cannot reach the internet. */
export async function postOnSchedule(_event: unknown, context: Context): Promise<{ posted: string[] }> {
  const { DROPOFF_ALERT_URL } = alertSettings();
  if (!DROPOFF_ALERT_URL) throw new Error("DROPOFF_ALERT_URL is not set.");
  const posted = await postAlerts({
    url: new URL(DROPOFF_ALERT_URL),
    hasTime: () => context.getRemainingTimeInMillis() > DELIVERY_MS,
  });
  for (const key of posted) logger.info("posted an alert", { key });
  return { posted };
}
