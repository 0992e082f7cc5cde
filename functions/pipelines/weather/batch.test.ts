import { parquetReadObjects } from "hyparquet";
import { describe, expect, it } from "vitest";
import { kafkaEvents } from "../../../localstack/kafka/events.ts";
import { useBucket } from "../../../tests/support/services.ts";
import { listObjects, readObject } from "../../bucket/objects.ts";
import { messagesOfEvent } from "../../kafka/event.ts";
import { settings } from "../settings.ts";
import { LARGEST_MESSAGE, MOST_READINGS, planBatch } from "./batch.ts";
import { mergeSegment } from "./segment.ts";
import { archiveMessages } from "./stream-archive.ts";

const message = (offset, text = '{"temperature": 1}') => ({
  topic: "t",
  partition: 0,
  offset,
  timestamp: 5,
  key: null,
  value: Buffer.from(text),
  headers: {},
});
const plan = (messages) => planBatch(messages, settings({}), "2025-01-01T00:00:00Z");

describe("Lambda's Kafka event", () => {
  it("gives messages, from base64 and signed header bytes, with or without a value", () => {
    const record = { topic: "t", partition: 1, offset: 2, timestamp: 3, timestampType: "CREATE_TIME" };
    const headers = [{ constructor: [-61, -87] }, { constructor: [] }];
    const event = {
      eventSource: "aws:kafka",
      records: { "t-1": [{ ...record, key: "YQ==", value: "e30=", headers }, record] },
    };
    const [full, bare] = messagesOfEvent(event);
    expect([full.key, full.value, ...full.headers.constructor].map(String)).toEqual(["a", "{}", "é", ""]);
    expect(bare).toMatchObject({ offset: 2, key: null, value: null });
  });

  it("is told from any other event", () => {
    expect(() => messagesOfEvent({ Records: [] })).toThrow("not Lambda's Kafka event");
  });

  it("is kept within Lambda's limits by the local feeder", () => {
    const messages = Array.from({ length: 12 }, (_, offset) =>
      message(offset, "x".repeat(offset < 6 ? 1_000_000 : 1)),
    );
    const events = [...kafkaEvents(messages, [], 5)];
    expect(events.map((event) => messagesOfEvent(event).length)).toEqual([4, 5, 3]);
    expect(events.flatMap(messagesOfEvent).map(({ offset }) => offset)).toEqual([...Array(12).keys()]);
  });
});

describe("a batch", () => {
  useBucket();

  it("takes a message as large as the limit, and no larger", () => {
    const padded = (offset, size) => message(offset, '{"temperature": 1}'.padEnd(size));
    const { alerts, deadLetters } = plan([padded(0, LARGEST_MESSAGE), padded(1, LARGEST_MESSAGE + 1)]);
    expect(alerts).toHaveLength(1);
    expect(deadLetters).toMatchObject([{ headers: { reason: "too_large", source_offset: "1" } }]);
  });

  it("is planned in parts if its messages hold many readings, and refuses one with too many", () => {
    const series = (offset, length) =>
      message(offset, JSON.stringify({ hourly: { temp: Array(length).fill(1) } }));
    const messages = [series(0, MOST_READINGS + 1), series(1, 20_000), series(2, 3)];
    const { alerts, deadLetters, rest } = plan(messages);
    expect([alerts.length, rest]).toEqual([20_000, [messages[2]]]);
    expect(deadLetters).toMatchObject([{ headers: { reason: "too_large", source_offset: "0" } }]);
  });

  it("is archived even if a producer's timestamp is no date", async () => {
    const { rows } = plan([{ ...message(0), timestamp: 1.7e18 }]);
    const file = new Uint8Array(await mergeSegment(undefined, rows)).buffer;
    expect(await parquetReadObjects({ file })).toMatchObject([{ temperature: 1, source_timestamp: null }]);
  });

  it("is archived once when overlapping deliveries race, across the end of a segment", async () => {
    const FIRST = 5_000_009_990;
    const range = (from, to) => Array.from({ length: to - from }, (_, at) => FIRST + from + at);
    const deliveries = [range(0, 12), range(5, 20), range(8, 9), range(0, 3)];
    await Promise.all(
      deliveries.map((offsets) => archiveMessages(plan(offsets.map((offset) => message(offset))).rows)),
    );
    const offsetsOf = async ({ key }) => {
      const file = new Uint8Array((await readObject(key)).body).buffer;
      return (await parquetReadObjects({ file })).map((row) => Number(row.source_offset));
    };
    expect(await Promise.all((await listObjects("cleaned/weather/")).map(offsetsOf))).toEqual([
      range(0, 10),
      range(10, 20),
    ]);
  });
});
