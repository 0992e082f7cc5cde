import { randomBytes } from "node:crypto";
import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import type { FunctionSpec } from "../../stacks/function.ts";
import type { Home } from "../home.ts";
import { type Sandbox, startSandbox } from "./sandbox.ts";
import { currentSource } from "./source.ts";

/** As on Lambda, a process stays warm for a while and then gives its memory back. */
const IDLE_MS = 120_000;
/** A shorter pause may be only the moment between two jobs of a backlog. */
const QUIET_MS = 1000;
/** A laptop is no Lambda: more calls than this only share the same cores. */
const MOST_AT_ONCE = Math.max(2, Math.floor(availableParallelism() / 3));

/** One run of one home's stack. */
export interface Local {
  home: Home;
  /** Begins with the home's id, and begins every request id, so a lease tells which run took it. */
  runId: string;
}

export interface Pool {
  spec: FunctionSpec;
  concurrency: number;
  /**
   * Calls the handler, with the stack that this process points at. Waits its turn if all places are taken.
   * Calls of one `lane`, such as a partition, go to the same process if that is free.
   */
  invoke(event: unknown, requestId?: string, lane?: number): Promise<unknown>;
  isIdle(): boolean;
  /** Starts processes ahead of the first call. */
  warm(processes?: number): void;
  close(): Promise<void>;
}

export function newRequestId({ runId }: Local): string {
  return `${runId}-${randomBytes(8).toString("hex")}`;
}

export function createPool(spec: FunctionSpec, local: Local): Pool {
  // The bucket's events come in batches, and one process keeps ahead of any step.
  const concurrency = spec.trigger.type === "bucket" ? 1 : Math.min(spec.concurrency, MOST_AT_ONCE);
  const limit = pLimit(concurrency);
  const all = new Set<Sandbox>();
  const idle = new Map<Sandbox, NodeJS.Timeout>();
  let closed = false;
  let lastCallEnded = 0;

  const retire = async (sandbox: Sandbox): Promise<void> => {
    clearTimeout(idle.get(sandbox));
    idle.delete(sandbox);
    await sandbox.kill();
    all.delete(sandbox);
  };
  const lanes = new Map<number | undefined, Sandbox>();
  const take = (lane?: number): Sandbox => {
    if (closed) throw new Error("The stack is stopping.");
    // Before every call, so that none begins on older code than is on disk.
    const source = currentSource();
    for (const sandbox of idle.keys()) if (sandbox.source !== source || !sandbox.isAlive()) retire(sandbox);
    const own = lanes.get(lane);
    const sandbox = (own && idle.has(own) ? own : [...idle.keys()].at(-1)) ?? startSandbox(spec, local.home);
    clearTimeout(idle.get(sandbox));
    idle.delete(sandbox);
    all.add(sandbox);
    return sandbox;
  };
  const giveBack = (sandbox: Sandbox): void => {
    idle.set(sandbox, setTimeout(retire, IDLE_MS, sandbox).unref());
  };

  return {
    spec,
    concurrency,
    invoke: (event, requestId = newRequestId(local), lane) =>
      limit(() => {
        const sandbox = take(lane);
        if (lane !== undefined) lanes.set(lane, sandbox);
        const deadline = Date.now() + spec.timeoutSeconds * 1000;
        return sandbox.call({ event, requestId, deadline }).finally(() => {
          lastCallEnded = Date.now();
          giveBack(sandbox);
        });
      }),
    isIdle: () => limit.activeCount === 0 && Date.now() - lastCallEnded >= QUIET_MS,
    warm: (processes = 1) => {
      if (all.size === 0)
        for (const sandbox of Array.from({ length: processes }, () => take())) giveBack(sandbox);
    },
    close: async () => {
      closed = true;
      await Promise.all([...all].map((sandbox) => sandbox.kill()));
    },
  };
}
