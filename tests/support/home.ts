import { spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, vi } from "vitest";
import { joinStack } from "../../localstack/daemon/client.ts";
import { openHome } from "../../localstack/home.ts";
import { pointAt } from "../../localstack/point-at.ts";
import { ROOT } from "./needs.ts";
import { useFolder } from "./services.ts";

/** As it was before any test pointed this process at a stack, and with logs on. */
const PRISTINE = { ...process.env, POWERTOOLS_LOG_LEVEL: undefined, POWERTOOLS_METRICS_DISABLED: undefined };

/** A new home, and the `dropoff` command in it. `settings` may be filled in later, before a command runs. */
export function useHome(
  settings = {},
  [program, ...script] = [process.execPath, join(ROOT, "bin/dropoff.js")],
) {
  const folder = useFolder();
  const path = settings.DROPOFF_HOME ?? join(folder, "home");
  const running = new Set();
  afterAll(() => Promise.all([...running].map((command) => command.stop())));

  /** Starts a command. Its `stdout` and `stderr` grow as it runs. */
  function start(args, { env, input, cwd = folder } = {}) {
    const child = spawn(program, [...script, ...args], {
      cwd,
      env: { ...PRISTINE, INIT_CWD: undefined, DROPOFF_HOME: path, ...settings, ...env },
    });
    child.stdin.on("error", () => {}).end(input);
    const command = { child, stdout: "", stderr: "", status: undefined };
    for (const stream of ["stdout", "stderr"]) {
      child[stream].setEncoding("utf8").on("data", (text) => {
        command[stream] += text;
      });
    }
    command.done = new Promise((resolve) => child.on("close", resolve)).then((status) => {
      running.delete(command);
      return Object.assign(command, { status });
    });
    command.stop = (signal = "SIGINT") => {
      child.kill(signal);
      return command.done;
    };
    running.add(command);
    return command;
  }

  async function json(args, options) {
    const { stdout, stderr, status } = await start([...args, "--json"], options).done;
    if (!stdout) throw new Error(`dropoff ${args.join(" ")} exited ${status}: ${stderr}`);
    return JSON.parse(stdout);
  }

  /** Starts `dropoff up`, and points this process at its stack. */
  async function up(args = [], options = {}) {
    const command = start(["up", ...args], options);
    await until(() => command.stderr.includes("Ctrl-C") || command.status !== undefined);
    if (command.status !== undefined) throw new Error(`dropoff up exited: ${command.stderr}`);
    delete process.env.DATABASE_URL;
    const membership = await joinStack(openHome(path), {});
    pointAt(membership.env);
    await membership.leave();
    return command;
  }

  function file(name, content) {
    const target = join(folder, "files", name);
    mkdirSync(dirname(target), { recursive: true });
    if (content !== undefined) writeFileSync(target, content);
    return target;
  }

  return {
    path,
    settings,
    spawn: start,
    dropoff: (args, options) => start(args, options).done,
    json,
    sql: (query) => json(["sql", query]),
    lake: (query) => json(["sql", "--lake", query]),
    up,
    /** The path of a temporary file, written if `content` is given. */
    file,
  };
}

/** A home with `up` running. Without that, each command starts the stack anew, and takes several times as long. */
export function useRunningHome(settings) {
  const home = useHome(settings);
  beforeAll(async () => void (await home.up()));
  return home;
}

/** Waits until `check` returns something truthy, and returns that. */
export function until(check, timeout = 120_000) {
  return vi.waitUntil(check, { timeout, interval: 50 });
}
