import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, mkdirSync, mkdtempSync, openSync } from "node:fs";
import { constants, setPriority } from "node:os";
import { extname, join } from "node:path";
import { settings, userSettings } from "../../functions/pipelines/settings.ts";
import { environmentOf } from "../../stacks/environment.ts";
import type { FunctionSpec } from "../../stacks/function.ts";
import { type Home, logFile, removeScratch, scratchFolder } from "../home.ts";
import { isProxySetting } from "../network.ts";
import type { Answer, Call } from "./worker.ts";

const WORKER = join(import.meta.dirname, `worker${extname(import.meta.filename)}`);

/** One process of one function, with its own `/tmp`. */
export interface Sandbox {
  /** Rejects if the handler throws, passes the deadline or dies. */
  call(call: Call): Promise<unknown>;
  isAlive(): boolean;
  kill(): Promise<void>;
}

export function startSandbox(spec: FunctionSpec, home: Home): Sandbox {
  mkdirSync(scratchFolder(home), { recursive: true });
  const tmp = mkdtempSync(join(scratchFolder(home), `${spec.name}-`));
  const log = logFile(home, spec.name);
  const child = spawnWorker(spec, tmp, log);
  let alive = true;
  const ended = new Promise<string>((resolve) => {
    child.on("error", ({ message }) => child.pid ?? resolve(message));
    child.on("exit", (status, signal) => resolve(signal ?? `exit status ${status}`));
  }).finally(() => {
    alive = false;
    removeScratch(tmp);
  });
  const kill = async (): Promise<void> => {
    child.kill("SIGKILL");
    await ended;
  };

  let answer: (outcome: Answer) => void = () => {};
  let timedOut = false;
  child.on("message", (outcome: Answer) => timedOut || answer(outcome));
  ended.then((how) => {
    const cause = timedOut ? `timed out after ${spec.timeoutSeconds} s` : `died (${how}); see ${log}`;
    answer({ error: `The function ${spec.name} ${cause}.` });
  });

  const call = async (request: Call): Promise<unknown> => {
    const timer = setTimeout(() => {
      timedOut = true;
      kill();
    }, request.deadline - Date.now());
    const outcome = await new Promise<Answer>((resolve) => {
      answer = resolve;
      child.send(request);
    });
    clearTimeout(timer);
    if ("error" in outcome) throw new Error(outcome.error);
    return outcome.result;
  };
  return { call, isAlive: () => alive, kill };
}

function spawnWorker(spec: FunctionSpec, tmp: string, log: string): ChildProcess {
  const { DROPOFF_BUCKET = "", DROPOFF_QUEUES } = settings();
  const declared = environmentOf(spec, {
    bucket: DROPOFF_BUCKET,
    queueUrls: DROPOFF_QUEUES,
    env: process.env,
  });
  const inherited = Object.entries(process.env)
    .filter(([name]) => name.startsWith("AWS_") || !(name in userSettings))
    // A proxy's address may hold a password.
    .filter(([name]) => spec.access.internet || !isProxySetting(name));
  const output = openSync(log, "a");
  const child = spawn(process.execPath, [...heapOptions(spec), WORKER, JSON.stringify(spec)], {
    env: { ...Object.fromEntries(inherited), ...declared, TMPDIR: tmp, TEMP: tmp, TMP: tmp },
    stdio: ["ignore", output, output, "ipc"],
    windowsHide: true,
  });
  closeSync(output);
  // On a laptop all functions share the cores, and no alert should wait for a sum.
  if (child.pid && spec.access.kafka && spec.trigger.type === "schedule")
    setPriority(child.pid, constants.priority.PRIORITY_LOW);
  return child;
}

function heapOptions({ memoryMb, trigger }: FunctionSpec): string[] {
  // A stream's batches are large and short-lived. In a heap that starts small, each sets off a full collection.
  const roomy = [`--initial-old-space-size=${Math.min(memoryMb, 512)}`, "--min-semi-space-size=64"];
  return [`--max-old-space-size=${memoryMb}`, ...(trigger.type === "kafka" ? roomy : [])];
}
