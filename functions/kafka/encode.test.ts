import fc from "fast-check";
import kafkajsRequest from "kafkajs/src/protocol/requests/produce/v7/request.js";
import { expect, it, onTestFinished, vi } from "vitest";
import { encodeRequest } from "./encode.ts";

it("writes the very bytes that kafkajs writes", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const bytes = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.constantFrom(63, 64, 8191, 8192).map((size) => Buffer.alloc(size, size)),
  );
  const headers = fc.dictionary(
    fc.string({ unit: "binary" }),
    fc.oneof(bytes, fc.array(bytes, { maxLength: 2 })),
    { maxKeys: 3 },
  );
  const messages = fc.array(fc.record({ key: fc.option(bytes), value: fc.option(bytes), headers }), {
    minLength: 1,
    maxLength: 70,
    size: "max",
  });
  const partitions = fc.array(fc.record({ partition: fc.nat(), messages }), { maxLength: 2 });
  await fc.assert(
    fc.asyncProperty(partitions, async (given) => {
      const request = { acks: -1, timeout: 5, topicData: [{ topic: "t", partitions: given }] };
      const expected = await kafkajsRequest(request).encode();
      expect((await encodeRequest(request)).buffer.equals(expected.buffer)).toBe(true);
    }),
    { numRuns: 30 },
  );
});
