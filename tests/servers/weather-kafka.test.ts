import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { serve } from "../../cli/sample/server.ts";
import { listObjects } from "../../functions/bucket/objects.ts";
import { withAdmin } from "../../functions/kafka/admin.ts";
import { produce } from "../../functions/kafka/produce.ts";
import { useCheckout } from "../support/checkout.ts";
import { helpExamples } from "../support/examples.ts";
import { until, useHome } from "../support/home.ts";
import {
  committed,
  createTopic,
  kafka,
  readTopic,
  sizeOf,
  startConsumer,
  surviveFaults,
  useKafkaHome,
} from "../support/kafka.ts";
import { describeWith } from "../support/needs.ts";

const reading = (fields) => JSON.stringify({ latitude: 48.5, longitude: -4, ...fields });
const text = (headers) =>
  Object.fromEntries(Object.entries(headers).map(([name, bytes]) => [name, String(bytes)]));
const lines = (output) =>
  output
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

function setLimit(name, bytes) {
  const configEntries = [{ name: "max.message.bytes", value: String(bytes) }];
  const TOPIC = 2;
  return withAdmin((admin) => admin.alterConfigs({ resources: [{ type: TOPIC, name, configEntries }] }));
}

describeWith([kafka], "weather alerts through Apache Kafka", () => {
  const home = useKafkaHome();
  const checkout = useCheckout();
  const fromCopy = useHome({ DROPOFF_HOME: home.path }, checkout.command);
  const caughtUp = () =>
    until(
      async () => (await committed("dropoff-weather", "weather_stream")) === (await sizeOf("weather_stream")),
    );

  it("sends an alert for each reading, and a dead letter for each bad message between them", async () => {
    const binary = Buffer.from([0xff, 0x00, 0xc3]);
    const values = [
      reading({ windspeed: 72 }),
      binary,
      null,
      reading({ wind_speed: 3, wind_speed_unit: "beaufort" }),
      `[${reading({ temperature: 25 })}, {}, {"temperature": 35}]`,
    ];
    await produce(
      "weather_stream",
      values.map((value) => ({ key: "brest", value, headers: { trace: binary, constructor: "any" } })),
    );
    await caughtUp();

    const [{ partition }] = await readTopic("weather_stream");
    const origin = (offset) => ({
      source_topic: "weather_stream",
      source_partition: `${partition}`,
      source_offset: `${offset}`,
    });
    const alerts = (await readTopic("weather_transformed"))
      .map(({ key, value, headers }) => [String(key), JSON.parse(value).alerts.high_alert, text(headers)])
      .sort(([a], [b]) => a.localeCompare(b));
    expect(alerts).toEqual([
      ["48.5,-4", true, origin(0)],
      ["48.5,-4", false, { ...origin(4), source_row: "1" }],
      ["brest", true, { ...origin(4), source_row: "3" }],
    ]);
    const dead = await readTopic("weather_dead_letter");
    expect(dead.map(({ value }) => value)).toEqual(
      values.slice(1).map((value) => value && Buffer.from(value)),
    );
    expect(dead[0]).toMatchObject({ key: Buffer.from("brest"), headers: { trace: binary } });
    expect(dead.map(({ headers }) => text(headers))).toMatchObject([
      { reason: "not_json", ...origin(1) },
      { reason: "not_json", ...origin(2) },
      { reason: "unknown_unit", ...origin(3) },
      { reason: "no_measurement", detail: expect.stringContaining("Reading 2"), ...origin(4) },
    ]);
  });

  it("is not blocked by a bad message that the dead-letter topic will not take", async () => {
    await setLimit("weather_dead_letter", 10_000);
    const values = [Buffer.alloc(20_000, "x"), randomBytes(20_000)];
    await produce(
      "weather_stream",
      values.map((value) => ({ key: "brest", value })),
    );
    await caughtUp();
    const [compressed, omitted] = (await readTopic("weather_dead_letter"))
      .sort((a, b) => a.headers.source_offset - b.headers.source_offset)
      .slice(-2);
    expect(String(compressed.value)).toBe(String(values[0]));
    expect(omitted.value).toBeNull();
    expect(text(omitted.headers)).toMatchObject({ reason: "not_json", payload_omitted: "true" });
  });

  it("keeps one archive file for a partition whose messages come one at a time", async () => {
    for (let temperature = 0; temperature < 5; temperature++) {
      await produce("weather_stream", [{ key: "brest", value: reading({ temperature }) }]);
      await caughtUp();
    }
    expect(await listObjects("cleaned/weather/")).toHaveLength(1);
  });

  it("polls Open-Meteo into the home's broker, where tail finds the alert", async () => {
    const response = {
      latitude: 10.125,
      longitude: -20.125,
      utc_offset_seconds: 0,
      current: { wind_speed_10m: 36 },
    };
    const server = await serve((_, reply) => reply.end(JSON.stringify(response)));
    onTestFinished(server.stop);
    const tail = home.spawn(["weather", "tail", "-n", "1", "--json"]);
    await until(() => tail.stdout);
    const env = { DROPOFF_OPEN_METEO_URL: server.url };
    expect((await home.dropoff(["weather", "produce", "10.1", "-20.1"], { env })).status).toBe(0);
    await until(() => tail.stdout.includes("-20.1"));
    const { status, stdout } = await tail.stop();
    const { key, value } = lines(stdout).at(-1);
    expect([status, key, JSON.parse(value).alerts.wind_alert_level]).toEqual([0, "10.1,-20.1", "level_1"]);
  });

  it("names the home's broker in `env`, and lends it to `invoke`", async () => {
    expect((await home.json(["env"])).DROPOFF_KAFKA_BROKERS).toBe(home.broker().address);
    const record = { topic: "by-hand", partition: 0, offset: 0, value: btoa(reading({ temperature: 1 })) };
    const event = home.file("event.json", JSON.stringify({ records: { "by-hand-0": [record] } }));
    expect(await home.json(["invoke", "weather-alerts", "--event", event])).toMatchObject({ alerts: 1 });
  });

  it.each([
    ["weather-alerts", { alerts: 1, dead_letters: 0 }],
    ["weather-windows", { windows: expect.any(Number) }],
    ["weather-lag", { group: "dropoff-weather" }],
  ])("takes the example event of %s", async (name, result) => {
    const event = home.file("example.json", (await helpExamples(home)).get(name).event);
    expect(await home.json(["invoke", name, "--event", event])).toMatchObject(result);
  });

  it.each(["gzip", "snappy", "lz4", "zstd"])(
    "reads what the broker has compressed with %s",
    async (codec) => {
      await createTopic(codec, { "compression.type": codec });
      // Several of each codec's blocks.
      const values = Array.from({ length: 3000 }, (_, pressure) => reading({ pressure }));
      await produce(
        codec,
        values.map((value) => ({ key: null, value })),
      );
      expect((await readTopic(codec)).map(({ value }) => String(value))).toEqual(values);
    },
  );

  it("commits no offset until the output is acknowledged", async () => {
    await createTopic("held");
    await createTopic("held-out", { "max.message.bytes": 100 });
    await produce("held", [{ key: null, value: reading({ temperature: 1 }) }]);
    const consumer = startConsumer(home, "held", ["--json", "--trigger-interval", "1 hour"]);
    await until(() => consumer.stderr.includes("Could not send to the Kafka topic held-out"));
    expect(await committed("held", "held")).toBe(0);
    await setLimit("held-out", 10_000);
    await until(async () => (await committed("held", "held")) === 1);

    // The consumer that does not wait for a trigger gets through a later message, and this one does not.
    await produce("held", [{ key: null, value: reading({ temperature: 2 }) }]);
    await produce("weather_stream", [{ key: null, value: reading({ temperature: 3 }) }]);
    await caughtUp();
    expect(JSON.parse((await consumer.stop()).stdout)).toEqual({ messages: 1, alerts: 1, dead_letters: 0 });
  });

  it("gives the next batch the code on disk, and holds it while that does not load", async () => {
    const edit = (source) =>
      writeFileSync(join(checkout.path, "functions/handlers/weather-alerts.ts"), source);
    const send = () => produce("edited", [{ key: null, value: reading({ temperature: 1 }) }]);
    await createTopic("edited");
    const consumer = startConsumer(fromCopy, "edited");
    await send();
    await until(async () => (await committed("edited", "edited")) === 1);
    edit("const a: = 1;");
    await send();
    await until(() => /does not load: SyntaxError.*weather-alerts.ts:1/.test(consumer.stderr));
    expect(await committed("edited", "edited")).toBe(1);
    edit(
      'export const handler = () => ({ messages: 1, alerts: 0, dead_letters: 0, warnings: ["new code"] });',
    );
    await until(() => consumer.stderr.includes("Warning: new code"));
    expect((await consumer.stop()).status).toBe(0);
  });

  it("loses nothing when the consumer is killed", () => surviveFaults(home, "killed", 15_000, ["consumer"]));

  it("leaves no broker behind after Ctrl-C", async () => {
    expect(home.broker()).toBeDefined();
    expect((await home.running.stop()).status).toBe(0);
    expect(home.broker()).toBeUndefined();
  });
});
