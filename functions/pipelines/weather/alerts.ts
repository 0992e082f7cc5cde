import { logger, publishMetrics } from "../../aws/observability.ts";
import { messagesOfEvent } from "../../kafka/event.ts";
import { produce } from "../../kafka/produce.ts";
import { settleBoth } from "../../promises.ts";
import { planBatch } from "./batch.ts";
import { FOR_ALERTS, FOR_DEAD_LETTERS } from "./refused.ts";
import { weatherSettings } from "./settings.ts";
import { archiveMessages } from "./stream-archive.ts";
import { weatherTopics } from "./topics.ts";

export interface BatchResult {
  messages: number;
  alerts: number;
  dead_letters: number;
  /** Only if there are any. */
  warnings?: string[];
}

/** Each message may have fields of its own. */
const MOST_WARNINGS = 20;

/** Returns only when every output is stored. It throws for no message's fault, so none blocks the rest. */
export async function handleBatch(event: unknown): Promise<BatchResult> {
  const { output, dead } = weatherTopics();
  const messages = messagesOfEvent(event);
  const result: BatchResult = { messages: messages.length, alerts: 0, dead_letters: 0 };
  let warned = new Set<string>();
  for (let left = messages; left.length > 0; ) {
    const { alerts, deadLetters, rows, warnings, rest } = planBatch(
      left,
      weatherSettings(),
      new Date().toISOString(),
    );
    await settleBoth(
      // In this order, or the alerts would repeat for as long as the dead letters' topic is at fault.
      produce(dead, deadLetters, FOR_DEAD_LETTERS).then(() => produce(output, alerts, FOR_ALERTS)),
      archiveMessages(rows),
    );
    result.alerts += alerts.length;
    result.dead_letters += deadLetters.length;
    [warned, left] = [warned.union(warnings), rest];
  }
  publishMetrics("weather-alerts", { RowsKept: result.alerts, RowsRejected: result.dead_letters });
  if (warned.size === 0) return result;
  const warnings = [...warned].slice(0, MOST_WARNINGS);
  logger.warn("readings were not understood whole", { warnings });
  return { ...result, warnings };
}
