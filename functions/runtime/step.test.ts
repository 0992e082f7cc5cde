import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { beforeEach, expect, it, vi } from "vitest";
import { objectCreatedBody, sqsEvent } from "../../localstack/runner/events.ts";
import { useBucket, useFolder } from "../../tests/support/services.ts";
import { jobBody } from "../aws/queues.ts";
import { deleteObject, writeObject } from "../bucket/objects.ts";
import { BadFile, Blocked } from "../errors.ts";
import { handler as router } from "../handlers/route.ts";
import { claim } from "./lease.ts";
import { readReceipt, updateReceipt } from "./receipt-store.ts";
import { stepHandler } from "./step.ts";
import { sweep } from "./sweep.ts";

const folder = useFolder();
useBucket();
beforeEach(() => {
  vi.stubEnv("TMPDIR", folder);
  vi.stubEnv("DROPOFF_ROUTES", JSON.stringify({ incidents: ["clean"], month: ["clean"] }));
});

const context = () => ({ awsRequestId: randomUUID(), getRemainingTimeInMillis: () => 60_000 });
const announce = (key) =>
  router(sqsEvent("landing", [{ Body: objectCreatedBody("dropoff", key) }]), context());
const taskOf = async (key) => (await readReceipt(key)).steps.clean;

async function drop(key, content) {
  await writeObject(key, content);
  await announce(key);
}

/** A step that notes each version that it publishes, after `meanwhile` has run. */
function recorder(meanwhile = () => {}) {
  const published = [];
  const handler = stepHandler({
    name: "clean",
    run: async ({ file }) => {
      const content = readFileSync(file, "utf8");
      await meanwhile(content);
      published.push(content);
      return { source_rows: 1, kept: 1, rejected: 0, reasons: {}, warnings: [] };
    },
    remove: async () => void published.push("removed"),
  });
  return { published, call: (key) => handler(sqsEvent("clean", [{ Body: jobBody(key) }]), context()) };
}

it("works once on a file whose events and jobs come twice", async () => {
  const key = "incidents/été 1+1.csv";
  const { call, published } = recorder();
  await drop(key, "a");
  await Promise.all([call(key), call(key)]);
  await announce(key);
  await call(key);
  expect(published).toEqual(["a"]);
});

it.each(["😀", "\uffff", "𠮷\ufffe"])("queues the job of a file named %j, and works on it", async (name) => {
  const key = `incidents/${name}.csv`;
  const { call, published } = recorder();
  await writeObject(key, name);
  expect(await announce(key)).toEqual({ batchItemFailures: [] });
  await call(key);
  expect(published).toEqual([name]);
});

it("publishes last the version that was dropped while the older one was at work", async () => {
  const [older, newer] = ["raw/green_tripdata_2020-01.csv", "raw/green_tripdata_2020-01.parquet"];
  const { call, published } = recorder(async (content) => {
    if (content !== "old") return;
    await drop(newer, "new");
    await call(newer);
  });
  await drop(older, "old");
  await call(older);
  expect(published).toEqual(["old", "new"]);
  expect(await readReceipt(older)).toMatchObject({ key: newer, state: "done", replaces: [older] });
});

it("leaves no receipt for an event about a file that is gone, or for S3's test event", async () => {
  await announce("incidents/gone.csv");
  const result = await router(sqsEvent("landing", [{ Body: '{"Event":"s3:TestEvent"}' }]), context());
  expect(result.batchItemFailures).toEqual([]);
  expect(await readReceipt("incidents/gone.csv")).toBeUndefined();
});

it("finds by sweeping a file whose event was lost, and later that it was deleted", async () => {
  const key = "incidents/unannounced.csv";
  const { call, published } = recorder();
  await writeObject(key, "a");
  await sweep();
  await call(key);
  await deleteObject(key);
  await sweep();
  await call(key);
  expect(published).toEqual(["a", "removed"]);
});

it("fails a bad file once, and keeps its message from coming back", async () => {
  const { call } = recorder(() => Promise.reject(new BadFile("no good")));
  await drop("incidents/bad.csv", "a");
  expect((await call("incidents/bad.csv")).batchItemFailures).toEqual([]);
  expect(await taskOf("incidents/bad.csv")).toMatchObject({
    state: "failed",
    attempts: 1,
    error: "incidents/bad.csv: no good",
  });
});

it("tries a passing fault five times, then shows its cause without the password", async () => {
  const { call } = recorder(() => Promise.reject(new Error("postgres://me:hunter2@db is asleep")));
  await drop("incidents/unlucky.csv", "a");
  const states = [];
  for (let attempt = 0; attempt < 5; attempt++) {
    expect((await call("incidents/unlucky.csv")).batchItemFailures).toHaveLength(1);
    states.push((await taskOf("incidents/unlucky.csv")).state);
  }
  expect(states).toEqual(["queued", "queued", "queued", "queued", "failed"]);
  expect((await taskOf("incidents/unlucky.csv")).error).toContain("postgres://me:***@db is asleep");
});

it("fails, by the sweep, a task whose function timed out on every attempt", async () => {
  await drop("incidents/slow.csv", "a");
  for (let attempt = 0; attempt < 5; attempt++) {
    await claim("incidents/slow.csv", "clean", { id: randomUUID(), until: new Date(0).toISOString() });
  }
  await sweep();
  expect(await taskOf("incidents/slow.csv")).toMatchObject({
    state: "failed",
    error: expect.stringContaining("timed out"),
  });
});

it("counts no attempt that meets a lock, until the task is an hour old", async () => {
  const key = "incidents/blocked.csv";
  const { call } = recorder(() => {
    throw new Blocked(["7 3/1"], "It waits for process 7.");
  });
  const callFiveTimes = async () => {
    for (let times = 0; times < 5; times++) await call(key).catch(() => {});
    return taskOf(key);
  };
  await drop(key, "a");
  expect(await callFiveTimes()).toMatchObject({ state: "queued", attempts: 0, blocked_by: ["7 3/1"] });
  await updateReceipt(key, ({ steps }) => {
    steps.clean.queued_at = new Date(Date.now() - 3_600_000).toISOString();
  });
  const task = await callFiveTimes();
  expect(task).toMatchObject({ state: "failed", gave_up: true, error: expect.stringContaining("process 7") });
  expect(task.blocked_by).toBeUndefined();
});

it("keeps what another has written to the receipt while a step was at work", async () => {
  const key = "incidents/noted.csv";
  const { call } = recorder(() =>
    updateReceipt(key, (receipt) => void Object.assign(receipt, { decided: "so" })),
  );
  await drop(key, "a");
  await call(key);
  expect(await readReceipt(key)).toMatchObject({ state: "done", decided: "so" });
});
