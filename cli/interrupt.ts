import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** A launcher passes on the Ctrl-C that this process has heard already. */
const ECHO_MS = 1000;

const cleanUps = new Set<() => Promise<void>>();
let waiter: (() => void) | undefined;
let lastHeard = 0;

function onSignal(signal: (typeof SIGNALS)[number]): void {
  if (Date.now() - lastHeard < ECHO_MS) return;
  lastHeard = Date.now();
  const wake = waiter;
  waiter = undefined;
  if (wake) wake();
  else
    Promise.allSettled([...cleanUps].map((cleanUp) => cleanUp())).then(() =>
      process.exit(128 + constants.signals[signal]),
    );
}

/** Makes Ctrl-C an orderly end. So is the death of the older Node that launched this one, if one did. */
export function listenForInterrupts(): void {
  for (const signal of SIGNALS) process.on(signal, onSignal);
  const launcher = Number(process.env.DROPOFF_LAUNCHER);
  if (launcher !== process.ppid) return;
  setInterval(() => process.ppid === launcher || onSignal("SIGHUP"), ECHO_MS).unref();
}

/** For a command that runs until Ctrl-C, and then ends by itself. */
export function interrupted(): Promise<void> {
  return new Promise((resolve) => {
    waiter = resolve;
  });
}

/** Runs `cleanUp` after `work`, or before the exit if that is interrupted. */
export async function withCleanUp<Value>(
  cleanUp: () => Promise<void>,
  work: () => Promise<Value>,
): Promise<Value> {
  cleanUps.add(cleanUp);
  try {
    return await work();
  } finally {
    await cleanUp();
    cleanUps.delete(cleanUp);
  }
}
