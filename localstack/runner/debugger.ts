/** The part of `dropoff invoke --inspect` that runs in the function's process. */
import inspector from "node:inspector";
import { Worker } from "node:worker_threads";
import { LOOPBACK } from "../loopback.ts";

/**
 * A paused process hears nothing of its parent's death, and would hold its port and its transaction for ever.
 * Another thread is not paused with it, and sees standard input close.
 */
const WATCHDOG = `
  const input = new (require("node:net").Socket)({ fd: 0, writable: false });
  input.on("error", () => {}).on("close", () => process.kill(process.pid, "SIGKILL")).resume();
`;

/** Blocks until a debugger has attached. `announce` is given no address if the port cannot be had. */
export async function waitForDebugger(
  port: number,
  announce: (url?: string) => Promise<void>,
): Promise<void> {
  // With its own streams, or its start would wait for this thread.
  new Worker(WATCHDOG, { eval: true, stdout: true, stderr: true }).unref();
  inspector.open(port, LOOPBACK);
  await announce(inspector.url());
  if (inspector.url()) inspector.waitForDebugger();
}
