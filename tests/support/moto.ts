import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { afterAll, beforeAll } from "vitest";
import { PYTHON } from "./needs.ts";

// It ends when its standard input does, so it cannot outlive a test run that is killed.
const SERVE = `
import logging, sys
from moto.server import ThreadedMotoServer
logging.getLogger("werkzeug").setLevel(logging.ERROR)
server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
server.start()
print(server.get_host_and_port()[1], flush=True)
sys.stdin.read()
`;

/** Starts moto, which imitates AWS, on a free loopback port. */
async function startMoto() {
  const child = spawn(PYTHON, ["-c", SERVE], { stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(child, "exit");
  for await (const port of createInterface(child.stdout)) {
    const stop = async () => {
      child.kill();
      await exited;
    };
    return { endpoint: `http://127.0.0.1:${port}`, stop };
  }
  throw new Error("moto did not start. .ci/setup/python.sh installs it.");
}

/** One moto for the enclosing `describe`, which needs `python`. `endpoint` is set before its tests run. */
export function useMoto() {
  const moto = { endpoint: "", stop: async () => {} };
  beforeAll(async () => {
    Object.assign(moto, await startMoto());
  });
  afterAll(() => moto.stop());
  return moto;
}
