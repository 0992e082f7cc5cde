import { randomBytes } from "node:crypto";
import kafkajs from "kafkajs";
import { expect, it, onTestFinished } from "vitest";
import { extentsOf, withAdmin } from "../../functions/kafka/admin.ts";
import { kafka as client } from "../../functions/kafka/client.ts";
import { closeProducer, produce } from "../../functions/kafka/produce.ts";
import { until } from "../support/home.ts";
import {
  committed,
  createTopic,
  kafka,
  readTopic,
  sizeOf,
  startConsumer,
  useKafkaHome,
} from "../support/kafka.ts";
import { describeWith } from "../support/needs.ts";

const reading = (pressure, fields) => JSON.stringify({ windspeed: 80, pressure, ...fields });
const pressuresOf = (alerts) =>
  alerts.map(({ value }) => JSON.parse(value).weather_data.pressure).sort((a, b) => a - b);

async function ownProducer(options) {
  const producer = client().producer({
    createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    ...options,
  });
  await producer.connect();
  onTestFinished(() => producer.disconnect());
  return producer;
}

describeWith([kafka], "what real topics and producers do", () => {
  const home = useKafkaHome();

  /** Consumes all of the topic `name`, and returns what the command printed. */
  async function drain(name, env = {}) {
    const consumer = startConsumer(home, name, ["--json"], { env });
    await until(async () => (await committed(name, name)) === (await sizeOf(name)));
    return consumer.stop();
  }

  it("gives a key to what has none, if its topic is compacted, and sends nothing twice", async () => {
    const compacted = { partitions: 3, "cleanup.policy": "compact" };
    await createTopic("bare");
    await createTopic("bare-out", compacted);
    await createTopic("bare-dead", compacted);
    const placed = (latitude) => reading(latitude, { latitude, longitude: 0 });
    const values = [
      placed(1),
      reading(2),
      placed(3),
      "no JSON",
      reading(4),
      placed(5),
      reading(6, { city: "Brest" }),
    ];
    await produce(
      "bare",
      values.map((value) => ({ key: null, value })),
    );
    const { stderr } = await drain("bare", { DROPOFF_WEATHER_DEAD_TOPIC: "bare-dead" });
    const keysOf = async (topic) => (await readTopic(topic)).map(({ key }) => String(key)).sort();
    expect(await keysOf("bare-out")).toEqual(["1,0", "3,0", "5,0", "Brest", "bare/0/1", "bare/0/4"]);
    expect(await keysOf("bare-dead")).toEqual(["bare/0/3"]);
    expect(stderr).not.toContain("Trying again");
  });

  it("reads Confluent's framing, warns of a field, and shortens an alert that is too large", async () => {
    await createTopic("odd");
    await createTopic("odd-out", { "max.message.bytes": 900 });
    const framed = (bytes) => Buffer.concat([Buffer.from([0, 0, 0, 1, 7]), Buffer.from(bytes)]);
    await produce("odd", [
      { key: null, value: framed(reading(1)) },
      { key: null, value: framed([2, 0x80]) },
      { key: randomBytes(1000), value: reading(2) },
      { key: null, value: reading(3, { roof_temp: 40 }) },
    ]);
    const { stderr } = await drain("odd");
    const alerts = await readTopic("odd-out");
    expect([pressuresOf(alerts), alerts[0].key]).toEqual([[1, 2, 3], null]);
    expect(String(alerts[1].headers.texts_omitted)).toBe("true");
    const warning = 'The field "roof_temp" looks like a temperature, and was not understood.';
    expect([String(alerts[2].headers.warning), stderr]).toEqual([warning, expect.stringContaining(warning)]);
    const [{ headers }] = await readTopic("weather_dead_letter");
    expect(String(headers.detail)).toMatch(/schema 263.*Avro/);
  });

  it("publishes nothing of aborted transactions, with the key 0 or overlapping", async () => {
    await createTopic("aborted");
    const start = async (transactionalId) =>
      (await ownProducer({ transactionalId, idempotent: true, maxInFlightRequests: 1 })).transaction();
    const send = (transaction, ...pressures) =>
      transaction.send({
        topic: "aborted",
        messages: pressures.map((pressure) => ({ key: Buffer.alloc(4), value: reading(pressure) })),
      });
    const [long, short, good] = [await start("long"), await start("short"), await start("good")];
    await send(long, 1, 2);
    await send(short, 3, 4);
    await send(good, 5);
    await short.abort();
    await send(long, 6);
    await long.abort();
    await good.commit();
    const again = await start("long");
    await send(again, 7);
    await again.commit();
    await produce("aborted", [{ key: Buffer.alloc(4), value: reading(8) }]);
    await drain("aborted");
    expect(pressuresOf(await readTopic("aborted-out"))).toEqual([5, 7, 8]);
  });

  it("leaves a deleted input topic deleted, says so, and reads the one that takes its place", async () => {
    await createTopic("gone");
    await produce("gone", [{ key: null, value: reading(1) }]);
    await closeProducer();
    const consumer = startConsumer(home, "gone");
    await until(async () => (await committed("gone", "gone")) === 1);
    await withAdmin((admin) => admin.deleteTopics({ topics: ["gone"] }));
    await until(() => consumer.stderr.includes("There is no topic gone"));
    expect(await withAdmin((admin) => admin.listTopics())).not.toContain("gone");
    await createTopic("gone");
    await produce(
      "gone",
      [2, 3].map((pressure) => ({ key: null, value: reading(pressure) })),
    );
    await until(async () => (await committed("gone", "gone")) === 2);
    await consumer.stop();
    expect(pressuresOf(await readTopic("gone-out"))).toEqual([1, 2, 3]);
  });

  it("consumes one record batch of 150,000 messages", async () => {
    await createTopic("long", { "max.message.bytes": 10_000_000 });
    const messages = Array(150_000).fill({ key: null, value: '{"temp":1}' });
    // Straight to the broker, because kafkajs's producer takes minutes to sort so many by partition.
    const own = client();
    const cluster = own[
      Object.getOwnPropertySymbols(own).find(({ description }) => /createCluster/.test(description))
    ]({});
    await cluster.connect();
    onTestFinished(() => cluster.disconnect());
    const topicData = [{ topic: "long", partitions: [{ partition: 0, messages }] }];
    await until(async () => (await extentsOf("long").catch(() => [])).length > 0);
    await cluster.addTargetTopic("long");
    await (await cluster.findBroker({ nodeId: 1 })).produce({ topicData });
    expect(JSON.parse((await drain("long")).stdout)).toEqual({
      messages: 150_000,
      alerts: 150_000,
      dead_letters: 0,
    });
  });
});
