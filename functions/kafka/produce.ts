import kafkajs, { type PartitionerArgs, type Producer, type ProducerRecord } from "kafkajs";
import { kafka } from "./client.ts";
import { useQuickEncoder } from "./encode.ts";
import type { Outgoing } from "./message.ts";

type StandIn = (tooLarge: Outgoing) => Outgoing;

/** Brokers take 1 MB in one batch by default. The rest is room for headers and framing. */
const BATCH_BYTES = 900_000;
/** More than the headers and framing of one of our messages. */
const OVERHEAD_BYTES = 150;
/** A few MB at most. */
const REMEMBERED_KEYS = 20_000;

useQuickEncoder();

let connecting: Promise<Producer> | undefined;

/** Places keys as Java's clients do. kafkajs hashes with big integers, so the answers are remembered. */
function createPartitioner(): (question: PartitionerArgs) => number {
  const choose = kafkajs.Partitioners.DefaultPartitioner();
  const known = new Map<string, { among: number; partition: number }>();
  return (question) => {
    const { key } = question.message;
    if (typeof key !== "string") return choose(question);
    const among = question.partitionMetadata.length;
    const answer = known.get(key);
    if (answer?.among === among) return answer.partition;
    if (known.size >= REMEMBERED_KEYS) known.clear();
    const partition = choose(question);
    known.set(key, { among, partition });
    return partition;
  };
}

async function connect(): Promise<Producer> {
  const producer = kafka().producer({ createPartitioner });
  await producer.connect();
  return producer;
}

/**
 * Resolves once all replicas in sync have the messages. Those with one key keep their order.
 * `standIn` gives what to send for a message that the topic will not take even when compressed.
 */
export async function produce(topic: string, messages: Outgoing[], standIn?: StandIn): Promise<void> {
  try {
    for (const batch of batches(messages)) {
      connecting ??= connect();
      await send(await connecting, { topic, messages: batch, acks: -1 }, standIn);
    }
  } catch (cause) {
    // What kafkajs remembers of a cluster that went away can keep it from ever finding it again.
    await closeProducer();
    throw new Error(`Could not send to the Kafka topic ${topic}`, { cause });
  }
}

/** What is too large for the topic is sent in halves, then compressed, and only then given up. */
async function send(producer: Producer, request: ProducerRecord, standIn?: StandIn): Promise<void> {
  try {
    await producer.send(request);
  } catch (error) {
    if ((error as { type?: string }).type !== "MESSAGE_TOO_LARGE") throw error;
    const { messages } = request;
    if (messages.length > 1) {
      await send(producer, { ...request, messages: messages.slice(0, messages.length >> 1) }, standIn);
      await send(producer, { ...request, messages: messages.slice(messages.length >> 1) }, standIn);
    } else if (!request.compression) {
      await send(producer, { ...request, compression: kafkajs.CompressionTypes.GZIP }, standIn);
    } else if (standIn) {
      await producer.send({ ...request, messages: (messages as Outgoing[]).map(standIn) });
    } else throw error;
  }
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
