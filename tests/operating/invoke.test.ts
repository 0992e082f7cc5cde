import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { sendJob } from "../../functions/aws/queues.ts";
import { writeObject } from "../../functions/bucket/objects.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import { listen } from "../../localstack/loopback.ts";
import { useCheckout } from "../support/checkout.ts";
import { until, useHome } from "../support/home.ts";
import { allProcesses, survivors } from "../support/processes.ts";

const KEY = "weather/a.jsonl";
const reading = (wind) => `{"lat": 1, "lon": 2, "wind_ms": ${wind}, "time": "2025-01-01T00:00Z"}\n`;

const checkout = useCheckout();
const home = useHome({}, checkout.command);
const HANDLER = join(checkout.path, "functions/handlers/weather.ts");
let up;

/** Makes the step note `code` and its parent process in the receipt. `first` runs before it, on line 7. */
function edit(code, first = "") {
  writeFileSync(
    HANDLER,
    `import "../pipelines/index.ts";
    import { existsSync, writeFileSync } from "node:fs";
    import { setTimeout as sleep } from "node:timers/promises";
    import { weatherStep } from "../pipelines/weather/step.ts";
    import { stepHandler } from "../runtime/step.ts";
    export const handler = stepHandler({ ...weatherStep, async run(input) {
      ${first}
      return { ...(await weatherStep.run(input)), details: { code: "${code}", parent: process.ppid } };
    } });`,
  );
}

const task = async (key = KEY) => (await readReceipt(key))?.steps.weather;
const doneBy = (code, key) =>
  until(async () => {
    const found = await task(key);
    return found?.state === "done" && found.details.code === code && found;
  });

/** Has the runner begin `key` with the code "old". That call goes on when the returned function is called. */
async function holdRunner(key) {
  const [begun, gate] = [home.file(`${key}.begun`), home.file(`${key}.gate`)];
  const [mark, awaited] = [begun, gate].map((path) => JSON.stringify(path));
  edit("old", `writeFileSync(${mark}, ""); while (!existsSync(${awaited})) await sleep(20);`);
  await writeObject(key, reading(1));
  await until(() => existsSync(begun));
  return () => writeFileSync(gate, "");
}

beforeAll(async () => {
  edit("first");
  up = await home.up();
  await writeObject(KEY, reading(1));
  await doneBy("first");
});

describe("`up` in a checkout", () => {
  it("gives the next call the code on disk, and says so", async () => {
    edit("second");
    await writeObject(KEY, reading(2));
    expect(await doneBy("second")).toMatchObject({ attempts: 1 });
    await until(() => up.stderr.includes("Reloading the functions: functions/handlers/weather.ts changed."));
  });

  it("lets a call finish, but leaves what came meanwhile to new code", async () => {
    const key = "weather/again.jsonl";
    const letGo = await holdRunner(key);
    edit("new");
    await writeObject(key, reading(2));
    await until(async () => (await task(key)).state === "queued");
    letGo();
    expect(await doneBy("new", key)).toMatchObject({ attempts: 1 });
  });

  it("tells of a syntax error, and holds the work until that is mended", async () => {
    edit("broken", "const twice = 1, twice = 2;");
    await writeObject(KEY, reading(3));
    await until(() => up.stderr.includes("Its work waits"));
    expect(up.stderr).toMatch(/weather does not load: SyntaxError: .*twice.*handlers\/weather.ts:7\)/);
    expect(await task()).toMatchObject({ state: "queued", attempts: 0 });
    edit("mended");
    expect(await doneBy("mended")).toMatchObject({ attempts: 1 });
  });
});

describe("`invoke` under `up`", () => {
  it("does the work itself with the code on disk, though the runner holds the lease", async () => {
    const key = "weather/held.jsonl";
    const letGo = await holdRunner(key);
    edit("invoked", 'console.log("a line of mine");');
    const command = home.spawn(["invoke", "weather", "--key", key]);
    await until(() => command.stderr.includes("Waiting for another call"));
    letGo();
    const { status, stdout, stderr } = await command.done;
    expect([status, JSON.parse(stdout)]).toEqual([0, { batchItemFailures: [] }]);
    const receipt = await readReceipt(key);
    expect(receipt.steps.weather.details).toEqual({ code: "invoked", parent: command.child.pid });

    const [log, shown] = stderr.split(`Receipt of ${key}:\n`);
    expect(JSON.parse(shown)).toEqual(receipt);
    expect(log).toMatch(/^a line of mine\n.*INFO +weather +attempt ended .*kept=1/m);
    expect(readFileSync(join(home.path, "logs/weather.log"), "utf8")).toContain("a line of mine\n");
  });

  it("prints the stack of a step's unexpected error, and the receipt", async () => {
    edit("throws", "input.nothing.here;");
    const { status, stderr } = await home.dropoff(["invoke", "weather", "--key", KEY]);
    expect(status).toBe(1);
    expect(stderr).toMatch(/TypeError.*\n +at .*handlers\/weather.ts:7:.*Receipt of .*dropoff: Cannot read/s);
  });

  it.each([
    ["the handler", '\nexport const handler = () => { throw new RangeError("no luck"); };', "no luck"],
    ["its module", '\nthrow new RangeError("no luck");', "does not load: RangeError: no luck"],
    ["a syntax error", "\nconst a: = 1;", "does not load: SyntaxError"],
  ])("prints the file and line of an error from %s", async (_, source, message) => {
    writeFileSync(join(checkout.path, "functions/handlers/plan.ts"), source);
    const { status, stdout, stderr } = await home.dropoff(["invoke", "plan"]);
    expect([status, stdout]).toEqual([1, ""]);
    expect(stderr).toContain("functions/handlers/plan.ts:2");
    expect(stderr.trim().split("\n").at(-1)).toContain(message);
  });
});

describe("`invoke --inspect`", () => {
  beforeAll(() => edit("debugged"));

  /** Attaches to a new call, which is then paused before its handler. */
  async function pausedCall() {
    const command = home.spawn(["invoke", "weather", "--key", KEY, "--inspect", "0"]);
    const [url] = await until(() => /ws:\/\/127\.0\.0\.1:\d+\/\S+(?=\n.*node inspect)/.exec(command.stderr));
    const socket = new WebSocket(url);
    onTestFinished(() => socket.close());
    const heard = [];
    socket.onmessage = ({ data }) => heard.push(JSON.parse(data).method);
    await once(socket, "open");
    const send = (method) => socket.send(JSON.stringify({ id: 1, method }));
    send("Debugger.enable");
    send("Runtime.runIfWaitingForDebugger");
    await until(() => heard.includes("Debugger.paused"));
    return { command, resume: () => send("Debugger.resume") };
  }

  it("keeps the task while it is paused, past the function's timeout, and lets other files go on", async () => {
    const declarations = join(checkout.path, "functions/pipelines/weather/pipeline.ts");
    const original = readFileSync(declarations, "utf8");
    writeFileSync(declarations, original.replace("timeoutSeconds: 900", "timeoutSeconds: 0"));
    onTestFinished(() => writeFileSync(declarations, original));
    const { command, resume } = await pausedCall();
    expect(Date.parse((await task()).lease.until)).toBeGreaterThan(Date.now() + 24 * 3_600_000);
    await sendJob("weather", KEY);
    await writeObject("weather/other.jsonl", reading(1));
    await doneBy("debugged", "weather/other.jsonl");
    resume();
    expect((await command.done).status).toBe(0);
    expect((await task()).details).toEqual({ code: "debugged", parent: command.child.pid });
    expect(up.stderr).toContain("Restart `dropoff up` if you changed a declaration");
  });

  it.each(["SIGINT", "SIGKILL"])("leaves no process and no lease after %s", async (signal) => {
    const { command } = await pausedCall();
    const { lease } = await task();
    const workers = allProcesses().filter(({ parent }) => parent === command.child.pid);
    expect(workers).toHaveLength(1);
    expect((await command.stop(signal)).status).toBe(signal === "SIGINT" ? 130 : null);
    await until(async () => survivors(workers).length === 0 && (await task()).lease?.id !== lease.id);
    await sendJob("weather", KEY);
    expect(await doneBy("debugged")).toMatchObject({ attempts: 1 });
  });

  it("names a port that is taken, and leaves the receipt alone", async () => {
    const server = createServer();
    onTestFinished(() => void server.close());
    const [port, before] = [await listen(server), await task()];
    const { status, stderr } = await home.dropoff(["invoke", "weather", "--key", KEY, `--inspect=${port}`]);
    expect([status, await task()]).toEqual([1, before]);
    expect(stderr).toContain(`dropoff: Port ${port} of 127.0.0.1 is taken`);
  });

  it.each([
    [["--inspect", "localhost:9229"], "Expected a port"],
    [["--inspect", "--stage", "live"], "No debugger can attach"],
  ])("refuses %j", async (args, message) => {
    expect(await home.dropoff(["invoke", "sweep", ...args])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });
});
