import { publishMetrics } from "../../aws/observability.ts";
import { messagesOfEvent } from "../../kafka/event.ts";
import { produce } from "../../kafka/produce.ts";
import { settleBoth } from "../../promises.ts";
import { planBatch, withoutPayload } from "./batch.ts";
import { weatherSettings } from "./settings.ts";
import { archiveMessages } from "./stream-archive.ts";
import { weatherTopics } from "./topics.ts";

export interface BatchResult {
  messages: number;
  alerts: number;
  dead_letters: number;
}

/** Returns only when every output is stored. It throws for no message's fault, so none blocks the rest. */
export async function handleBatch(event: unknown): Promise<BatchResult> {
  const { output, dead } = weatherTopics();
  const messages = messagesOfEvent(event);
  const { alerts, deadLetters, rows } = planBatch(messages, weatherSettings(), new Date().toISOString());
  await settleBoth(
    produce(output, alerts).then(() => produce(dead, deadLetters, withoutPayload)),
    archiveMessages(rows),
  );
  publishMetrics("weather-alerts", { RowsKept: alerts.length, RowsRejected: deadLetters.length });
  return { messages: messages.length, alerts: alerts.length, dead_letters: deadLetters.length };
}
