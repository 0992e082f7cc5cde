/** What is sent in place of an output that its topic will not take. */
import type { Outgoing } from "../../kafka/message.ts";
import type { Fallbacks } from "../../kafka/produce.ts";
import type { Alert } from "./alert.ts";

const LONGEST_DETAIL = 200;

/** Each has its own, so that compaction removes none. */
function keyFor({ headers = {} }: Outgoing): string {
  const { source_topic, source_partition, source_offset, source_row } = headers;
  return [source_topic, source_partition, source_offset, source_row].filter(Boolean).join("/");
}

/** It still says why, and where the message lies. */
function withoutPayload({ headers = {} }: Outgoing): Outgoing {
  const { reason, detail, source_topic, source_partition, source_offset } = headers;
  const kept = {
    reason,
    detail: String(detail).slice(0, LONGEST_DETAIL),
    source_topic,
    source_partition,
    source_offset,
  };
  return { key: null, value: null, headers: { ...kept, payload_omitted: "true" } };
}

/** Without the producer's own texts, it is no larger than any other alert. */
function withoutTexts({ value, headers: { warning: _, ...headers } = {} }: Outgoing): Outgoing {
  const alert: Alert = JSON.parse(String(value));
  const { latitude, longitude } = alert.location;
  const bare: Alert = {
    ...alert,
    original_timestamp: null,
    location: { latitude, longitude, timezone: null },
    processing_info: { ...alert.processing_info, data_source: "unknown" },
  };
  return { key: null, value: JSON.stringify(bare), headers: { ...headers, texts_omitted: "true" } };
}

export const FOR_ALERTS: Fallbacks = { keyFor, standIn: withoutTexts };
export const FOR_DEAD_LETTERS: Fallbacks = { keyFor, standIn: withoutPayload };
