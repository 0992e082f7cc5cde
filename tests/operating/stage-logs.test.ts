import { text } from "node:stream/consumers";
import { afterAll, beforeAll, beforeEach, expect, it } from "vitest";
import { serve } from "../../cli/sample/server.ts";
import { until, useHome } from "../support/home.ts";

const KEY = "raw/yellow_tripdata_2025-01.parquet";
const STAGE = {
  format: 1,
  bucket: "b",
  queueUrls: {},
  routes: {},
  glueDatabase: "g",
  functionNames: { clean: "CleanFunction-abc", load: "LoadFunction-def" },
};
/** SST names a group apart from its function. Without a configuration, Lambda's own name holds. */
const [CLEAN, LOAD] = ["/aws/lambda/CleanFunction-xyz", "/aws/lambda/LoadFunction-def"];

const home = useHome({ AWS_ACCESS_KEY_ID: "test", AWS_SECRET_ACCESS_KEY: "test", AWS_REGION: "eu-west-3" });
const aws = {};

/** Gives two events a page, after a first page with none, as CloudWatch may. */
async function answerAsAws(request, response) {
  const answer = (output, status = 200) => response.writeHead(status).end(JSON.stringify(output));
  if (request.method === "GET")
    return answer(request.url.includes("Clean") ? { LoggingConfig: { LogGroup: CLEAN } } : {});
  const { logGroupName, startTime, nextToken } = JSON.parse(await text(request));
  if (!logGroupName) return answer({ Parameter: { Value: JSON.stringify(STAGE) } });
  if (aws.denies) return answer({ __type: "AccessDeniedException", message: "not authorized" }, 400);
  if (!aws.groups[logGroupName]) return answer({ __type: "ResourceNotFoundException" }, 400);
  if (!nextToken) return answer({ events: [], nextToken: "0" });
  const events = aws.groups[logGroupName]
    .filter(({ timestamp }) => timestamp >= startTime)
    .sort((a, b) => a.timestamp - b.timestamp);
  const end = Number(nextToken) + 2;
  answer({ events: events.slice(end - 2, end), nextToken: end < events.length ? String(end) : undefined });
}

function put(group, secondsAgo, record) {
  const timestamp = aws.now - secondsAgo * 1000;
  const message =
    typeof record === "string" ? record : JSON.stringify({ timestamp: new Date(timestamp), ...record });
  const events = aws.groups[group];
  events.push({
    eventId: `${group}${events.length}`,
    logStreamName: "one",
    timestamp,
    message: `${message}\n`,
  });
}

const platform = (type, record) => ({ type: `platform.${type}`, record });
const logs = (...args) => ["logs", "--stage", "prod", ...args];

beforeAll(async () => {
  Object.assign(aws, await serve(answerAsAws));
  home.settings.AWS_ENDPOINT_URL = aws.url;
});
afterAll(() => aws.stop());
beforeEach(() => {
  Object.assign(aws, { now: Date.now(), denies: false, groups: { [CLEAN]: [], [LOAD]: [] } });
});

it("merges a stage's logs, with Lambda's own records of timeouts, memory and errors", async () => {
  const started = (id) => ({ level: "INFO", message: "attempt started", key: KEY, function_request_id: id });
  put(CLEAN, 2 * 86_400, { message: "two days ago" });
  put(CLEAN, 90, platform("start", { requestId: "a" }));
  put(CLEAN, 89, started("a"));
  put(LOAD, 88, started("b"));
  put(LOAD, 87, "FATAL ERROR: heap");
  put(LOAD, 86, platform("report", { requestId: "b", status: "error", errorType: "Runtime.OutOfMemory" }));
  put(CLEAN, 85, platform("runtimeDone", { requestId: "a", status: "timeout" }));
  put(CLEAN, 84, platform("report", { requestId: "a", status: "timeout", metrics: { durationMs: 900_000 } }));
  const message = { errorType: "TypeError", errorMessage: "no luck", stackTrace: ["TypeError", "    at f"] };
  put(LOAD, 83, { level: "ERROR", requestId: "c", message });
  put(LOAD, 82, platform("report", { requestId: "c", status: "success" }));

  const [all, picked] = await Promise.all([
    home.dropoff(logs()),
    home.dropoff(logs("2025-01", "--since", "3 days")),
  ]);
  const linesOf = ({ stdout }) =>
    stdout
      .trimEnd()
      .replace(/^\d\S+ \S+ +/gm, "")
      .replace(/ +/g, " ")
      .split("\n");
  const ofFile = [
    `INFO clean attempt started ${KEY}`,
    `INFO load attempt started ${KEY}`,
    "load FATAL ERROR: heap",
    "ERROR load the function ran out of memory error=Runtime.OutOfMemory",
    "ERROR clean the function timed out seconds=900",
  ];
  expect(linesOf(all)).toEqual([...ofFile, "ERROR load the call failed TypeError: no luck", " at f"]);
  expect(all).toMatchObject({ status: 0, stderr: expect.stringContaining("The last 24 hours") });
  expect(linesOf(picked)).toEqual(ofFile);
});

it("follows, and prints an event that arrives late once", async () => {
  put(CLEAN, 1, { message: "first" });
  const follow = home.spawn(logs("--follow"));
  await until(() => follow.stdout.includes("first"));
  put(CLEAN, 60, { message: "late" });
  await until(() => follow.stdout.includes("late"));
  expect((await follow.stop()).status).toBe(0);
  expect(follow.stdout.match(/first|late/g)).toEqual(["first", "late"]);
});

it("names a log group that is gone, and a right that is missing", async () => {
  put(CLEAN, 1, { message: "still shown" });
  delete aws.groups[LOAD];
  expect(await home.dropoff(logs())).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("still shown"),
    stderr: expect.stringContaining(`${LOAD} does not exist`),
  });
  aws.denies = true;
  expect(await home.dropoff(logs())).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Allow logs:FilterLogEvents"),
  });
});
