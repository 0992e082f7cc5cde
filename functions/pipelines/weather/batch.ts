import type { Headers, Incoming, Outgoing } from "../../kafka/message.ts";
import type { Thresholds } from "./alert.ts";
import { type ArchiveRow, archiveRow } from "./archive.ts";
import { placeOf } from "./readings/place.ts";
import { Rejection } from "./readings/rejection.ts";
import { type Outcome, transform } from "./transform.ts";

/** What brokers take by default. A reading with a week of hourly forecasts has 10 kB. */
export const LARGEST_MESSAGE = 1024 * 1024;

/** All that a batch of messages gives. */
export interface Plan {
  alerts: Outgoing[];
  deadLetters: Outgoing[];
  rows: ArchiveRow[];
}

const utf8 = new TextDecoder();

export function planBatch(messages: Incoming[], thresholds: Thresholds, eventTime: string): Plan {
  const plan: Plan = { alerts: [], deadLetters: [], rows: [] };
  for (const message of messages) {
    const outcomes = outcomesOf(message, thresholds, eventTime);
    const several = outcomes.length > 1;
    let rejection: Rejection | undefined;
    for (const [index, { result }] of outcomes.entries()) {
      const row = index + 1;
      if (result instanceof Rejection) {
        rejection ??= several ? new Rejection(result.reason, `Reading ${row}: ${result.detail}`) : result;
        continue;
      }
      const headers = originHeaders(message);
      if (several) headers.source_row = String(row);
      plan.alerts.push({
        key: placeOf(result.location) ?? fitKey(message),
        value: JSON.stringify(result),
        headers,
      });
      plan.rows.push(
        archiveRow(result, {
          source_topic: message.topic,
          source_partition: message.partition,
          source_offset: BigInt(message.offset),
          source_timestamp: timeOf(message),
          source_row: row,
        }),
      );
    }
    if (rejection) plan.deadLetters.push(deadLetter(message, rejection));
  }
  return plan;
}

function outcomesOf({ value }: Incoming, thresholds: Thresholds, eventTime: string): Outcome[] {
  if (!value) return [{ result: new Rejection("not_json", "The message has no value.") }];
  if (value.length <= LARGEST_MESSAGE) return [...transform(utf8.decode(value), thresholds, eventTime)];
  const detail = `The message has ${value.length} bytes, over the limit of ${LARGEST_MESSAGE}.`;
  return [{ result: new Rejection("too_large", detail) }];
}

/** A producer may give any number, such as nanoseconds, and no date holds those. */
function timeOf({ timestamp }: Incoming): Date | undefined {
  const time = new Date(timestamp);
  return Number.isNaN(time.getTime()) ? undefined : time;
}

/** Enough for any station's name. An alert with a far longer key might not fit its topic. */
const LONGEST_KEY = 1024;

/** A reading with no coordinates keeps its own key, and so its order. */
function fitKey({ key }: Incoming): Buffer | null {
  return key?.subarray(0, LONGEST_KEY) ?? null;
}

function originHeaders({ topic, partition, offset }: Incoming): Headers {
  return { source_topic: topic, source_partition: String(partition), source_offset: String(offset) };
}

function deadLetter(message: Incoming, { reason, detail }: Rejection): Outgoing {
  const { key, value, headers } = message;
  return { key, value, headers: { ...headers, reason, detail, ...originHeaders(message) } };
}

/** For a dead letter that its topic will not take: it still says why, and where the message lies. */
export function withoutPayload({ headers = {} }: Outgoing): Outgoing {
  const { reason, detail, source_topic, source_partition, source_offset } = headers;
  const kept = { reason, detail, source_topic, source_partition, source_offset };
  return { key: null, value: null, headers: { ...kept, payload_omitted: "true" } };
}
