import { existsSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect } from "vitest";
import { extentsOf, withAdmin } from "../../functions/kafka/admin.ts";
import { read } from "../../functions/kafka/consume.ts";
import { closeProducer, produce } from "../../functions/kafka/produce.ts";
import { openHome } from "../../localstack/home.ts";
import { adoptBroker, findBroker } from "../../localstack/kafka/record.ts";
import { until, useHome } from "./home.ts";
import { CACHE, java } from "./needs.ts";
import { recount } from "./recount.ts";

export const KAFKA_JARS = join(CACHE, "kafka");

export const kafka = () =>
  java() || (!existsSync(KAFKA_JARS) && "Kafka's jars are not installed (.ci/setup/kafka.sh installs them)");

/** A home in which `dropoff up --kafka` runs. `functions/` code finds its broker and its bucket. */
export function useKafkaHome() {
  const home = useHome({ DROPOFF_KAFKA_JARS: KAFKA_JARS });
  home.broker = () => findBroker(openHome(home.path));
  beforeAll(async () => {
    home.running = await home.up(["--kafka"]);
    adoptBroker(openHome(home.path));
  });
  afterAll(closeProducer);
  return home;
}

export function createTopic(topic, { partitions = 1, ...config } = {}) {
  const configEntries = Object.entries(config).map(([name, value]) => ({ name, value: String(value) }));
  const topics = [{ topic, numPartitions: partitions, configEntries }];
  return withAdmin((admin) => admin.createTopics({ topics, waitForLeaders: false }));
}

/** Zero while the topic or its broker is not there. */
export async function sizeOf(topic) {
  const extents = await extentsOf(topic).catch(() => []);
  return extents.reduce((sum, { high }) => sum + high, 0);
}

/** How many messages of the topic the group has committed. */
export async function committed(groupId, topic) {
  const [found] = await withAdmin((admin) => admin.fetchOffsets({ groupId, topics: [topic] })).catch(
    () => [],
  );
  return (found?.partitions ?? []).reduce((sum, { offset }) => sum + Math.max(0, Number(offset)), 0);
}

export async function readTopic(topic) {
  const batches = [];
  await read({
    topic,
    extents: await extentsOf(topic),
    follow: false,
    handle: (batch) => void batches.push(batch),
  });
  return batches.flat();
}

export async function lastOfEachKey(topic) {
  return Object.fromEntries((await readTopic(topic)).map(({ key, value }) => [key, JSON.parse(value)]));
}

/** `dropoff weather consume` from the topic `name` to `name-out`, in the group `name`. */
export function startConsumer(home, name, args = [], options = {}) {
  const names = ["--input-topic", name, "--output-topic", `${name}-out`, "--group", name];
  return home.spawn(["weather", "consume", ...names, ...args], options);
}

/**
 * Sends `total` numbered readings in waves. As soon as a wave's first alerts are out, the next of `faults`
 * strikes. Then checks that every reading came out, in order for its place, and is in the archive once.
 * With `windows`, also that those end as a recount. After a kill, that may take a minute.
 */
export async function surviveFaults(home, name, total, faults, { windows = false } = {}) {
  await createTopic(name, { partitions: 3 });
  const env = { DROPOFF_WEATHER_AGGREGATES_TOPIC: `${name}-windows` };
  let consumer = startConsumer(home, name, [], { env });
  const strike = {
    async consumer() {
      await consumer.stop("SIGKILL");
      consumer = startConsumer(home, name, [], { env });
    },
    async broker() {
      const { pid } = home.broker();
      process.kill(pid, "SIGKILL");
      await until(async () => home.broker()?.pid !== pid && (await sizeOf(name)) > 0);
    },
  };
  const wave = total / faults.length;
  for (const [index, fault] of faults.entries()) {
    const messages = Array.from({ length: wave }, (_, at) => numbered(index * wave + at));
    await closeProducer();
    await produce(name, messages);
    await until(async () => (await sizeOf(`${name}-out`)) > index * wave);
    await strike[fault]();
  }
  await until(async () => (await committed(name, name)) === (await sizeOf(name)));
  if (windows) {
    const readings = Array.from({ length: total }, (_, index) => JSON.parse(numbered(index).value));
    const wanted = recount(readings, { size: 300_000, slide: 60_000 });
    await expect
      .poll(() => lastOfEachKey(`${name}-windows`), { timeout: 180_000, interval: 3000 })
      .toEqual(wanted);
  }
  expect((await consumer.stop()).status).toBe(0);

  const outputs = await readTopic(`${name}-out`);
  const origin = ({ headers }) =>
    `${headers.source_topic} ${headers.source_partition} ${headers.source_offset}`;
  const firsts = [...Map.groupBy(outputs, origin).values()].map(([first]) => first);
  const number = ({ value }) => JSON.parse(value).weather_data.pressure;
  expect(firsts.map(number).sort((a, b) => a - b)).toEqual([...Array(total).keys()]);
  for (const own of Map.groupBy(firsts, ({ key }) => String(key)).values()) {
    expect(own.map(number)).toEqual(own.map(number).sort((a, b) => a - b));
  }
  const query = `SELECT count(*) AS rows, count(DISTINCT pressure) AS readings FROM weather WHERE source_topic = '${name}'`;
  expect(await home.lake(query)).toEqual([{ rows: total, readings: total }]);
}

/** Their times are out of order, within an hour. */
function numbered(pressure) {
  const time = new Date(Date.UTC(2025, 6, 1) + ((pressure * 7919) % 3600) * 1000);
  const reading = { lat: pressure % 50, lon: 2, wind_ms: pressure % 29, pressure, time };
  return { key: `station-${reading.lat}`, value: JSON.stringify(reading) };
}
