import fc from "fast-check";
import kafkajs from "kafkajs";
import { expect, it } from "vitest";
import { createPartitioner } from "./partition.ts";

const among = (length) => Array.from({ length }, (_, partitionId) => ({ partitionId, leader: 1 }));

it("places a key of text where kafkajs does", () => {
  const [ours, theirs] = [createPartitioner(), kafkajs.Partitioners.DefaultPartitioner()];
  const keys = fc.string({ unit: "binary" }).chain((text) => fc.constantFrom(text, Buffer.from(text)));
  fc.assert(
    fc.property(keys, fc.integer({ min: 1, max: 200 }), (key, partitions) => {
      const question = { topic: "t", partitionMetadata: among(partitions), message: { key } };
      expect(ours(question)).toBe(theirs(question));
    }),
    { numRuns: 500 },
  );
});
