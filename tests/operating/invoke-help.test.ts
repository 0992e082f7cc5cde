import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { serve } from "../../cli/sample/server.ts";
import { writeObject } from "../../functions/bucket/objects.ts";
import { tasksOf } from "../../functions/runtime/receipt.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import { route } from "../../functions/runtime/route.ts";
import { joinStack } from "../../localstack/daemon/client.ts";
import { openHome } from "../../localstack/home.ts";
import { pointAt } from "../../localstack/point-at.ts";
import { functions } from "../../stacks/index.ts";
import { helpExamples } from "../support/examples.ts";
import { useHome } from "../support/home.ts";
import { useTlc } from "../support/tlc.ts";
import { monthFile } from "../support/trips.ts";

const tlc = useTlc();
const home = useHome();
let examples;
let member;

// A stack with no functions behind its queues, so that all work is done by `invoke`.
beforeAll(async () => {
  examples = await helpExamples(home);
  home.settings.DROPOFF_TLC_URL = tlc.url;
  member = await joinStack(openHome(home.path), { database: true });
  pointAt(member.env);
});
afterAll(() => member?.leave());

async function invokeExample(name, options) {
  const event = home.file(`${name}.json`, examples.get(name).event);
  const { status, stdout, stderr } = await home.dropoff(["invoke", name, "--event", event], options);
  expect(status, stderr).toBe(0);
  return { result: JSON.parse(stdout), stderr };
}

async function expectWork(name) {
  const { stderr } = await invokeExample(name);
  expect(stderr).toMatch(/attempt ended.*state=done.*Receipt of /s);
  expect(tasksOf(await readReceipt(examples.get(name).key))[name].state).toBe("done");
}

it("lists every function with an event, and with a key if it works on a file", () => {
  expect([...examples].map(([name, { key }]) => [name, key !== undefined])).toEqual(
    functions.map(({ name, trigger }) => [name, ["queue", "bucket"].includes(trigger.type)]),
  );
});

it("loads no AWS SDK to do so", async () => {
  const { stderr } = await home.dropoff(["invoke", "--help"], { env: { NODE_DEBUG: "esm" } });
  expect([stderr.includes("commander"), stderr.includes("node_modules/@aws-sdk")]).toEqual([true, false]);
});

it("has events that take a month from the plan to its outputs", async () => {
  const { key } = examples.get("fetch");
  tlc.files.set(basename(key), readFileSync(await monthFile(home.file(basename(key)), 20)));
  expect((await invokeExample("plan")).result.planned).toContain(key);
  await expectWork("fetch");
  expect((await invokeExample("route")).stderr).toContain(`Receipt of ${key}`);
  await Promise.all(["clean", "load", "history"].map(expectWork));
});

it("has events for the other kinds of file", async () => {
  const contents = {
    zones: tlc.files.get("taxi_zone_lookup.csv"),
    shapes: tlc.files.get("taxi_zones.zip"),
    incidents: "id,titre,description,service,date\n1,Panne,Écran noir,Urgences,2024-01-05\n",
    weather: '{"lat": 1, "lon": 2, "wind_ms": 3, "time": "2025-01-01T00:00Z"}',
    profile: "order_id\n1\n",
  };
  for (const [name, content] of Object.entries(contents)) {
    await writeObject(examples.get(name).key, content);
    await route(examples.get(name).key);
  }
  await Promise.all(Object.keys(contents).map(expectWork));
});

it("says so if a job holds no work, and does not pass the earlier success off as its own", async () => {
  const { result, stderr } = await invokeExample("weather");
  expect(result).toEqual({ batchItemFailures: [] });
  expect(stderr).toMatch(/weather did no work on weather\/example.json: .*--key/);
});

// Those that need Kafka are tried in tests/servers/weather-kafka.test.ts.
it("has events for the schedules", async () => {
  const answer = { utc_offset_seconds: 0, current: { time: "2025-07-01T13:00", wind_speed_10m: 8 } };
  const server = await serve((_, reply) => reply.end(JSON.stringify(answer)));
  onTestFinished(server.stop);
  const env = { DROPOFF_OPEN_METEO_URL: server.url, DROPOFF_WEATHER_PLACES: "43.3,5.37" };
  const [poll, sweep] = await Promise.all([invokeExample("weather-poll", { env }), invokeExample("sweep")]);
  expect(poll.result.added).toBe(1);
  expect(sweep.stderr).toMatch(/INFO +sweep +swept/);
});
