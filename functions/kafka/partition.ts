import kafkajs, { type PartitionerArgs } from "kafkajs";

const SEED = 0x9747b28c;
const MIX = 0x5bd1e995;

/** Places keys as Java's clients do. So does kafkajs, but with big integers, at 5 µs a key. */
export function createPartitioner(): (question: PartitionerArgs) => number {
  const spread = kafkajs.Partitioners.DefaultPartitioner();
  return (question) => {
    const { key } = question.message;
    if (key == null) return spread(question);
    return (murmur2(Buffer.from(key)) & 0x7fffffff) % question.partitionMetadata.length;
  };
}

function murmur2(bytes: Buffer): number {
  const mixed = (value: number, shift: number): number => Math.imul(value ^ (value >>> shift), MIX);
  const rest = bytes.length % 4;
  let hash = SEED ^ bytes.length;
  for (let at = 0; at < bytes.length - rest; at += 4)
    hash = Math.imul(hash, MIX) ^ mixed(Math.imul(bytes.readInt32LE(at), MIX), 24);
  if (rest > 0) hash = Math.imul(hash ^ bytes.readUIntLE(bytes.length - rest, rest), MIX);
  hash = mixed(hash, 13);
  return hash ^ (hash >>> 15);
}
