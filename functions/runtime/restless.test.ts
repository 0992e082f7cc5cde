import { randomUUID } from "node:crypto";
import { beforeAll, beforeEach, expect, it, vi } from "vitest";
import { createSources } from "../../cli/page/sources.ts";
import { useBucket } from "../../tests/support/services.ts";
import { s3 } from "../aws/clients.ts";
import { AT_REST_KEY } from "../bucket/keys.ts";
import { deleteObject, readObject, writeObject } from "../bucket/objects.ts";
import { claim, release } from "./lease.ts";
import { outputKeys } from "./outputs.ts";
import { readReceipt } from "./receipt-store.ts";
import { route } from "./route.ts";

useBucket();

let reads = [];
const note =
  (next, { commandName }) =>
  (call) => {
    if (commandName === "GetObjectCommand" && call.input.Key.startsWith("receipts/"))
      reads.push(call.input.Key);
    return next(call);
  };
beforeAll(() => s3().middlewareStack.add(note, { step: "initialize" }));
beforeEach(() => vi.stubEnv("DROPOFF_ROUTES", JSON.stringify({ incidents: ["incidents"] })));

async function finish(key, kept = 1) {
  const lease = { id: randomUUID(), until: new Date(Date.now() + 60_000).toISOString() };
  const { source } = await claim(key, "incidents", lease);
  const counts = { source_rows: kept, kept, rejected: 0, reasons: {}, warnings: [] };
  await release(key, "incidents", lease.id, {
    state: "done",
    ...counts,
    published: { key, etag: source?.etag },
  });
}

async function load(name, kept = 1) {
  const key = `incidents/${name}.csv`;
  await writeObject(key, name);
  await route(key);
  await finish(key, kept);
  if (kept) await writeObject(outputKeys(key).cleaned, "rows");
  return key;
}

/** As a function that has just started, and remembers nothing. Only the client is the same. */
async function sweepAnew() {
  const clients = await import("../aws/clients.ts");
  vi.resetModules();
  vi.doMock("../aws/clients.ts", () => clients);
  await import("../pipelines/index.ts");
  const { sweep } = await import("./sweep.ts");
  reads = [];
  return (await sweep()).routed.map(({ key }) => key);
}

it("reads a finished receipt in one sweep, and in no later one", async () => {
  await load("a");
  await load("b é+");
  await sweepAnew();
  expect(reads.sort()).toEqual(["receipts/incidents/a.csv.json", "receipts/incidents/b é+.csv.json"]);
  await sweepAnew();
  expect(reads).toEqual([]);
  await load("c");
  await sweepAnew();
  expect(reads).toEqual(["receipts/incidents/c.csv.json"]);
});

it.each([
  ["replaced", (key) => writeObject(key, "other rows")],
  ["dropped again as it was", (key) => writeObject(key, "dropped again as it was")],
  ["deleted", deleteObject],
  ["left without its receipt", (key) => deleteObject(`receipts/${key}.json`)],
])("finds a file that was at rest, and is %s with no event", async (name, change) => {
  const key = await load(name);
  expect(await sweepAnew()).toEqual([]);
  await change(key);
  expect(await sweepAnew()).toEqual([key]);
  expect((await readReceipt(key)).steps.incidents.state).toBe("queued");
  await finish(key, 0);
});

it.each([
  ["is cut off", (text) => text.slice(0, 40)],
  ["is of another format", (text) => text.replace('"format":1', '"format":2')],
  ["holds something else", () => '{"format":1,"marks":7}'],
])("reads every receipt, and mends its note, if that %s", async (_, spoil) => {
  await sweepAnew();
  await writeObject(AT_REST_KEY, spoil(String((await readObject(AT_REST_KEY)).body)));
  expect(await sweepAnew()).toEqual([]);
  expect(reads).toContain("receipts/incidents/a.csv.json");
  await sweepAnew();
  expect(reads).toEqual([]);
});

it("reads no receipt for a refresh of the page with nothing new", async () => {
  await load("no rows", 0);
  const sources = createSources();
  const refresh = async () => {
    reads = [];
    for (const path of ["/api/files", "/api/datasets", "/api/missing", "/health"])
      await sources.get(path)("");
    return reads;
  };
  expect(await refresh()).toContain("receipts/incidents/a.csv.json");
  // Past the time for which an answer stands.
  const later = performance.now() + 3_600_000;
  using _clock = vi.spyOn(performance, "now").mockReturnValue(later);
  expect(await refresh()).toEqual([]);
});

it("gives a file at rest the step that a later release adds", async () => {
  await sweepAnew();
  vi.stubEnv("DROPOFF_ROUTES", JSON.stringify({ incidents: ["incidents", "clean"] }));
  expect(await sweepAnew()).toContain("incidents/a.csv");
});
