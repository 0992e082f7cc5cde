import { z } from "zod";
import { logger, publishMetrics } from "../aws/observability.ts";
import { decodeKey } from "../bucket/list-page.ts";
import { dispatch } from "./dispatch.ts";
import { isDropped } from "./drops.ts";
import { observe } from "./observe.ts";
import { type Receipt, tasksOf } from "./receipt.ts";

/** S3's own test event has no `Records`. */
const s3Event = z.object({
  Records: z.array(z.object({ s3: z.object({ object: z.object({ key: z.string() }) }) })).default([]),
});

export function keysOfEvent(body: string): string[] {
  const { Records } = s3Event.parse(JSON.parse(body));
  return Records.map((record) => decodeKey(record.s3.object.key));
}

export async function route(key: string, others: string[] = []): Promise<Receipt> {
  const receipt = await observe(key, others);
  await dispatch(receipt);
  return receipt;
}

export async function routeEvent(body: string): Promise<void> {
  for (const key of keysOfEvent(body).filter(isDropped)) {
    const receipt = await route(key);
    logRouted(key, receipt);
    const { refused, held_back } = receipt;
    if (refused || held_back?.includes(key)) publishMetrics("route", { FilesFailed: 1 });
  }
}

/** The steps' states, since a command that drops a file may have queued them before this event came. */
function logRouted(key: string, receipt: Receipt): void {
  const { source, deleted, refused, held_back } = receipt;
  const isHeldBack = held_back?.includes(key);
  const outcome = refused ? "refused" : isHeldBack ? "held back" : deleted || !source ? "no file" : "routed";
  logger[refused || isHeldBack ? "warn" : "info"](outcome, {
    key,
    receipt: receipt.key === key ? undefined : receipt.key,
    ...Object.fromEntries(Object.entries(tasksOf(receipt)).map(([name, { state }]) => [name, state])),
    cause: refused,
  });
}
