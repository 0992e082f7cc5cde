import kafkajs, { type CompressionTypes, type Producer } from "kafkajs";
import { kafka } from "./client.ts";
import { useQuickEncoder } from "./encode.ts";
import type { Outgoing } from "./message.ts";
import { createPartitioner } from "./partition.ts";

/** What to do about a message that its topic refuses, and that would otherwise hold up all behind it. */
export interface Fallbacks {
  /** What to send in place of one that is too large even when compressed. */
  standIn?(tooLarge: Outgoing): Outgoing;
  /** A key for one that has none, which a compacted topic demands. */
  keyFor?(keyless: Outgoing): string;
}

interface Sending extends Fallbacks {
  topic: string;
  needsKeys?: true;
}

const TOO_LARGE = ["MESSAGE_TOO_LARGE", "RECORD_LIST_TOO_LARGE"];

/** Brokers take 1 MB in one batch by default. The rest is room for headers and framing. */
const BATCH_BYTES = 900_000;
/** More than the headers and framing of one of our messages. */
const OVERHEAD_BYTES = 150;

useQuickEncoder();

let connecting: Promise<Producer> | undefined;

async function connect(): Promise<Producer> {
  const producer = kafka().producer({ createPartitioner });
  await producer.connect();
  return producer;
}

/** Resolves once all replicas in sync have the messages. Those with one key keep their order. */
export async function produce(topic: string, messages: Outgoing[], fallbacks: Fallbacks = {}): Promise<void> {
  const sending: Sending = { topic, ...fallbacks };
  // The first with no key goes alone. Refused among others, it would have those of other partitions sent twice.
  const keyless = fallbacks.keyFor ? messages.findIndex(({ key }) => key === null) : -1;
  const runs =
    keyless < 0
      ? [messages]
      : [messages.slice(0, keyless), messages.slice(keyless, keyless + 1), messages.slice(keyless + 1)];
  try {
    for (const run of runs) for (const batch of batches(run)) await send(sending, batch);
  } catch (cause) {
    // What kafkajs remembers of a cluster that went away can keep it from ever finding it again.
    await closeProducer();
    throw new Error(`Could not send to the Kafka topic ${topic}`, { cause });
  }
}

/** What is too large for the topic is sent in halves, then compressed, and only then given up. */
async function send(sending: Sending, messages: Outgoing[], compression?: CompressionTypes): Promise<void> {
  const { standIn } = sending;
  try {
    await request(sending, messages, compression);
  } catch (error) {
    if (!TOO_LARGE.includes(typeOf(error))) throw error;
    if (messages.length > 1) {
      await send(sending, messages.slice(0, messages.length >> 1));
      await send(sending, messages.slice(messages.length >> 1));
    } else if (!compression) await send(sending, messages, kafkajs.CompressionTypes.GZIP);
    else if (standIn) await request(sending, messages.map(standIn), compression);
    else throw error;
  }
}

async function request(sending: Sending, given: Outgoing[], compression?: CompressionTypes): Promise<void> {
  const { topic, keyFor, needsKeys } = sending;
  const messages =
    keyFor && needsKeys ? given.map((each) => ({ ...each, key: each.key ?? keyFor(each) })) : given;
  connecting ??= connect();
  try {
    await (await connecting).send({ topic, messages, compression, acks: -1 });
  } catch (error) {
    if (typeOf(error) !== "INVALID_RECORD" || needsKeys || !keyFor) throw error;
    sending.needsKeys = true;
    await request(sending, given, compression);
  }
}

function typeOf(error: unknown): string {
  return String((error as { type?: string }).type);
}

function* batches(messages: Outgoing[]): Generator<Outgoing[]> {
  let batch: Outgoing[] = [];
  let bytes = 0;
  for (const message of messages) {
    const size = (message.key?.length ?? 0) + (message.value?.length ?? 0) + OVERHEAD_BYTES;
    if (bytes + size > BATCH_BYTES && batch.length > 0) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(message);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

/** The connection is otherwise kept, for the next call of a warm function. */
export async function closeProducer(): Promise<void> {
  const closing = connecting;
  connecting = undefined;
  // One that never connected has been reported already.
  await closing?.then((producer) => producer.disconnect()).catch(() => {});
}
