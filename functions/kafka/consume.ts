import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Batch, Consumer, EachBatchPayload } from "kafkajs";
import type { Extent } from "./admin.ts";
import { kafka } from "./client.ts";
import { registerCodecs } from "./codecs.ts";
import { mendFetching } from "./fetch.ts";
import type { Headers, Incoming } from "./message.ts";

/** The least that brokers allow by default. A killed consumer keeps its partitions for this long. */
const SESSION_MS = 6_000;
const HEARTBEAT_MS = 1_000;
/** How long a fetch waits for messages, and so how long it takes to stop. */
const IDLE_FETCH_MS = 250;
/** About what one of Lambda's events holds, once it is in base64. */
const FETCH_BYTES = 2_500_000;
const RETRY_MS = 1_000;
/** More than anyone gives one machine. What `handle` runs in sets the real limit. */
const PARTITIONS_AT_ONCE = 64;

export interface Subscription {
  topic: string;
  group: string;
  /** The least time between two rounds of a partition that has caught up. */
  intervalMs: number;
  /** Gets one partition's messages in order. If it throws, it gets them again. */
  handle(messages: Incoming[]): Promise<void>;
  onFault(error: unknown): void;
}

/** Consumes until `signal` aborts, through any fault. An offset is committed only after `handle` returned. */
export async function consume(subscription: Subscription, signal: AbortSignal): Promise<void> {
  const { topic, group, onFault } = subscription;
  while (!signal.aborted) {
    try {
      await withConsumer(topic, group, signal, (consumer) =>
        consumer.run({
          eachBatchAutoResolve: false,
          partitionsConsumedConcurrently: PARTITIONS_AT_ONCE,
          eachBatch: (payload) => handleBatch(payload, subscription),
        }),
      );
    } catch (error) {
      onFault(error);
      await sleep(RETRY_MS);
    }
  }
}

async function handleBatch(payload: EachBatchPayload, subscription: Subscription): Promise<void> {
  const { batch, heartbeat, resolveOffset, pause } = payload;
  const { handle, onFault, intervalMs } = subscription;
  // kafkajs beats only between batches. A beat that fails here fails again there, where it is dealt with.
  const beating = setInterval(() => heartbeat().catch(() => {}), HEARTBEAT_MS);
  try {
    await handle(messagesOf(batch));
    resolveOffset(batch.lastOffset());
    if (intervalMs > 0 && batch.offsetLag() === "0") setTimeout(pause(), intervalMs).unref();
  } catch (error) {
    onFault(error);
    await sleep(RETRY_MS);
  } finally {
    clearInterval(beating);
  }
}

export interface ReadOptions {
  topic: string;
  /** Where to start in each partition, and where to end unless `follow` is set. */
  extents: Extent[];
  follow: boolean;
  handle(messages: Incoming[]): void | Promise<void>;
}

/** Reads a topic as an onlooker: it moves no group's offsets. */
export async function read(
  { topic, extents, follow, handle }: ReadOptions,
  signal?: AbortSignal,
): Promise<void> {
  const unread = new Map(
    extents.flatMap(({ partition, low, high }) => (low < high ? [[partition, high]] : [])),
  );
  if (!follow && unread.size === 0) return;
  const finished = new AbortController();
  const stop = signal ? AbortSignal.any([signal, finished.signal]) : finished.signal;
  await withConsumer(topic, `dropoff-reader-${randomUUID()}`, stop, async (consumer) => {
    // Unlike `eachBatch`, this also tells of a batch that holds only the marker of a transaction.
    consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload: { partition, lastOffset } }) => {
      if (Number(lastOffset) + 1 >= (unread.get(partition) ?? 0)) unread.delete(partition);
      if (!follow && unread.size === 0) finished.abort();
    });
    await consumer.run({ autoCommit: false, eachBatch: async ({ batch }) => handle(messagesOf(batch)) });
    for (const { partition, low } of extents) consumer.seek({ topic, partition, offset: String(low) });
  });
}

/** Keeps a consumer that `start` sets going until `signal` aborts. Rejects if the consumer gives up. */
async function withConsumer(
  topic: string,
  groupId: string,
  signal: AbortSignal,
  start: (consumer: Consumer) => Promise<void>,
): Promise<void> {
  registerCodecs();
  mendFetching();
  const consumer = kafka().consumer({
    groupId,
    // Whoever deleted the topic may be about to make it anew, with settings of their own.
    allowAutoTopicCreation: false,
    sessionTimeout: SESSION_MS,
    heartbeatInterval: HEARTBEAT_MS,
    maxBytesPerPartition: FETCH_BYTES,
    maxWaitTimeInMs: IDLE_FETCH_MS,
    // kafkajs's own restart goes on after `disconnect`, and keeps what it knew of the cluster.
    retry: { restartOnFailure: async () => false },
  });
  const { promise: ended, resolve: end } = Promise.withResolvers<Error | undefined>();
  const stop = (): void => end(undefined);
  consumer.on(consumer.events.CRASH, ({ payload }) => end(payload.error));
  signal.addEventListener("abort", stop);
  try {
    if (signal.aborted) return;
    await consumer.connect();
    await consumer.subscribe({ topics: [topic], fromBeginning: true }).catch((cause: { type?: string }) => {
      if (cause.type !== "UNKNOWN_TOPIC_OR_PARTITION") throw cause;
      throw new Error(`There is no topic ${topic}. Create it, and its messages will be read.`);
    });
    await start(consumer);
    const crash = await ended;
    if (crash) throw crash;
  } finally {
    signal.removeEventListener("abort", stop);
    await consumer.disconnect();
  }
}

function messagesOf({ topic, partition, messages }: Batch): Incoming[] {
  return messages.map(({ offset, timestamp, key, value, headers = {} }) => ({
    topic,
    partition,
    offset: Number(offset),
    timestamp: Number(timestamp),
    key,
    value,
    headers: Object.fromEntries(Object.entries(headers).map(([name, values]) => [name, ownValues(values)])),
  }));
}

/** For a header named "constructor" or the like, kafkajs lists the inherited property before the value. */
function ownValues(values: Headers[string]): Headers[string] {
  if (!Array.isArray(values)) return values;
  return values.filter((value) => value === null || Buffer.isBuffer(value));
}
