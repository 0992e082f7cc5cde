import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { sqsEvent } from "../../../../localstack/runner/events.ts";
import { named, useProxy } from "../../../../tests/support/proxy.ts";
import { useBucket, useFolder } from "../../../../tests/support/services.ts";
import { cut, cutWithNoLength, stall, useTlc } from "../../../../tests/support/tlc.ts";
import { monthFile } from "../../../../tests/support/trips.ts";
import { jobBody } from "../../../aws/queues.ts";
import { readObject } from "../../../bucket/objects.ts";
import { handler } from "../../../handlers/fetch.ts";
import { requeue } from "../../../runtime/dispatch.ts";
import { readReceipt } from "../../../runtime/receipt-store.ts";
import { addMonths } from "../datasets/months.ts";
import { askedMirror } from "./mirror.ts";
import { queueFetches } from "./plan.ts";
import { plan } from "./range.ts";

const folder = useFolder();
const tlc = useTlc();
useBucket();
beforeEach(() => {
  vi.stubEnv("TMPDIR", folder);
  vi.stubEnv("DROPOFF_TLC_URL", tlc.url);
  vi.stubEnv("DROPOFF_FETCH_PATIENCE", "1");
});

const nameOf = (month) => `yellow_tripdata_${month}.parquet`;
const stored = async (month) => (await readObject(`raw/${nameOf(month)}`))?.body;

async function publish(month, rows = 200) {
  const file = readFileSync(await monthFile(join(folder, nameOf(month)), rows));
  tlc.files.set(nameOf(month), file);
  return file;
}

async function fetchMonth(month, faults = []) {
  const key = `raw/${nameOf(month)}`;
  tlc.faults.set(nameOf(month), faults);
  tlc.requests.length = 0;
  await queueFetches([key]);
  const context = { awsRequestId: randomUUID(), getRemainingTimeInMillis: () => 60_000 };
  await handler(sqsEvent("fetch", [{ Body: jobBody(key) }]), context);
  return (await readReceipt(key)).fetch;
}

describe("fetch", () => {
  it("brings a month, skips it while unchanged, and brings it again once republished", async () => {
    const first = await publish("2020-01");
    expect((await fetchMonth("2020-01")).details.outcome).toBe("fetched");
    expect(await stored("2020-01")).toEqual(first);
    expect((await fetchMonth("2020-01")).details.outcome).toBe("unchanged");
    expect(tlc.requests).toEqual([`HEAD /trip-data/${nameOf("2020-01")}`]);
    const second = await publish("2020-01", 300);
    await fetchMonth("2020-01");
    expect(await stored("2020-01")).toEqual(second);
  });

  it("skips an unchanged month at an address that is signed for GET, and brings a republished one", async () => {
    const name = nameOf("2020-10");
    const signed = `${name}?X-Amz-Signature=abc`;
    const redirect = (response) => response.writeHead(302, { location: `/bucket/${signed}` }).end();
    const fetchSigned = async (file) => {
      const headers = { etag: `"${file.length}"`, "content-length": file.length };
      const getOnly = (response) =>
        response.writeHead(response.req.method === "GET" ? 200 : 403, headers).end(file);
      tlc.faults.set(signed, Array(20).fill(getOnly));
      return (await fetchMonth("2020-10", Array(20).fill(redirect))).details?.outcome;
    };
    const first = await publish("2020-10");
    expect([await fetchSigned(first), await fetchSigned(first)]).toEqual(["fetched", "unchanged"]);
    const second = await publish("2020-10", 300);
    expect(await fetchSigned(second)).toBe("fetched");
    expect(await stored("2020-10")).toEqual(second);
  });

  it("is retried on the same mirror, unless another is named", async () => {
    const key = `raw/${nameOf("2019-01")}`;
    const mirrorOfRetry = async (setting) => {
      vi.stubEnv("DROPOFF_TLC_URL", setting);
      await requeue(key, () => true, { mirror: askedMirror() });
      return (await readReceipt(key)).fetch.mirror;
    };
    expect(await fetchMonth("2019-01")).toMatchObject({ state: "failed" });
    expect(await mirrorOfRetry(undefined)).toBe(tlc.url);
    expect(await mirrorOfRetry(`${tlc.url}/other`)).toBe(`${tlc.url}/other`);
  });

  it.each([
    ["403, 429 and 503", "2020-02", [403, 429, 503]],
    ["a cut connection", "2020-03", [cut]],
    ["a cut in a reply with no length", "2020-09", [cutWithNoLength]],
    ["a stalled download", "2020-04", [stall]],
    ["an error page sent as 200", "2020-05", [(response) => response.end("<html>Slow down</html>")]],
  ])("gets the whole file after %s", async (_, month, faults) => {
    const file = await publish(month);
    expect(await fetchMonth(month, faults)).toMatchObject({ state: "done", attempts: 1 });
    expect(await stored(month)).toEqual(file);
  });

  it("puts nothing in raw/ when the server's own copy is cut off", async () => {
    tlc.files.set(nameOf("2020-06"), (await publish("2020-06")).subarray(0, 3000));
    expect(await fetchMonth("2020-06")).toMatchObject({
      state: "failed",
      error: expect.stringContaining("cut off"),
    });
    expect(await stored("2020-06")).toBeUndefined();
  });

  it("leaves the task queued while the server keeps failing", async () => {
    const task = await fetchMonth("2020-07", Array(50).fill(503));
    expect(task).toMatchObject({ state: "queued", error: expect.stringContaining("503") });
  });

  it("takes a refused recent month as not published, and a refused old month as missing", async () => {
    const lastMonth = addMonths(new Date().toISOString().slice(0, 7), -1);
    expect(await fetchMonth(lastMonth)).toMatchObject({
      state: "done",
      details: { outcome: "not published" },
    });
    expect(await fetchMonth("2020-08")).toMatchObject({
      state: "failed",
      error: expect.stringContaining("missing"),
    });
  });
});

describe("fetch behind a proxy", () => {
  const proxy = useProxy(() => [tlc.url]);
  const lastMonth = addMonths(new Date().toISOString().slice(0, 7), -1);
  beforeEach(() => {
    vi.stubEnv("DROPOFF_FETCH_PATIENCE", "0");
    vi.stubEnv("DROPOFF_TLC_URL", named(tlc.url, "tlc"));
    vi.stubEnv("HTTP_PROXY", proxy.host);
  });
  afterEach(() => vi.unstubAllEnvs());

  it.each([
    [407, "2021-01", "failed"],
    [407, lastMonth, "failed"],
    [403, "2021-02", "queued"],
    [403, lastMonth, "queued"],
  ])("does not take its %s for the lack of %s", async (status, month, state) => {
    proxy.refusal = status;
    const task = await fetchMonth(month);
    expect(task).toMatchObject({ state, error: expect.stringContaining(`the proxy http://${proxy.host}`) });
    expect(task.error).not.toContain("missing");
  });

  it("still finds a month missing that the server lacks", async () => {
    expect((await fetchMonth("2021-03")).error).toContain("is missing");
  });
});

describe("plan", () => {
  const months = (range) => plan(range, new Date("2025-02-15")).filter((key) => key.startsWith("raw/"));

  it("runs to the last month that is over", () => {
    expect(months({ start: "2024-12" })).toEqual([`raw/${nameOf("2024-12")}`, `raw/${nameOf("2025-01")}`]);
  });

  it("starts each dataset at its first month", () => {
    expect(months({ start: "2013-11", end: "2014-01", datasets: ["green"] })).toEqual([
      "raw/green_tripdata_2014-01.parquet",
    ]);
  });

  it("refuses a range that is backwards or empty", () => {
    expect(() => months({ start: "2024-02", end: "2024-01" })).toThrow("before it starts");
    expect(() => months({ start: "2001-01", end: "2001-02" })).toThrow("yellow starts at 2009-01");
  });
});
