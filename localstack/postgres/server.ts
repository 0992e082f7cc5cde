import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync } from "node:fs";
import { chown, mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pRetry, { AbortError } from "p-retry";
import pg from "pg";
import { type Home, lastPort, logFile, rememberPort } from "../home.ts";
import { freePort, LOOPBACK } from "../loopback.ts";
import { isEmbedded } from "../server-choice.ts";
import { account, postgresBinaries } from "./npm-build.ts";
import { disownLockFile, endOrphan, folderOf, probe, urlOf } from "./running.ts";

const SETTINGS = {
  listen_addresses: LOOPBACK,
  unix_socket_directories: "",
  timezone: "UTC",
  shared_buffers: "256MB",
  maintenance_work_mem: "256MB",
  max_wal_size: "4GB",
  // With no replica to feed, a new table is flushed at its commit rather than written twice. It is as durable.
  wal_level: "minimal",
  max_wal_senders: "0",
  // A killed function's transaction ends at once, and not when its statement does.
  ...(process.platform === "win32" ? {} : { client_connection_check_interval: "500" }),
};

/** What a user exports for another server must not apply to this one. */
export const CLIENT_SETTINGS = { PGSSLMODE: "disable", PGOPTIONS: "" };

export interface Postgres {
  url: string;
  stop(): Promise<void>;
}

/** The home's own PostgreSQL. If it dies, it is started again. */
export async function startPostgres(home: Home): Promise<Postgres> {
  const binaries = await postgresBinaries();
  if (!existsSync(join(folderOf(home), "data"))) await initialise(home, binaries);
  await endOrphan(home);
  const port = await freePort(lastPort(home, "postgres"));
  rememberPort(home, "postgres", port);

  let stopping = false;
  let server: Promise<ChildProcess>;
  const keepRunning = (retries: number): Promise<unknown> => {
    // The backends of a killed server take a moment to end, and a full disk stays full until somebody acts.
    const shouldRetry = (): boolean => !stopping;
    server = pRetry(() => launch(home, binaries, port), {
      retries,
      shouldRetry,
      minTimeout: 100,
      maxTimeout: 2000,
    });
    const again = (): unknown => shouldRetry() && keepRunning(Number.POSITIVE_INFINITY).catch(() => {});
    return server.then((child) => child.once("exit", again));
  };
  await keepRunning(6);
  const stop = async (): Promise<void> => {
    stopping = true;
    const child = await server.catch(() => undefined);
    if (child?.kill("SIGINT")) await once(child, "exit");
  };
  return { url: urlOf(home, port), stop };
}

/** Whether the DATABASE_URL is only what `dropoff env` printed: for this home, or with the rest of another's. */
export function isFromDropoffEnv(home: Home, env: Record<string, string | undefined>): boolean {
  const [, password] =
    /^postgres:\/\/dropoff:(\w+)@127\.0\.0\.1:\d+\/postgres$/.exec(env.DATABASE_URL ?? "") ?? [];
  return password === home.password || (password?.length === home.password.length && isEmbedded(env));
}

async function initialise(home: Home, binaries: string): Promise<void> {
  const folder = folderOf(home);
  // Nothing else, because a `data` that was renamed may lie here.
  await rm(join(folder, "draft"), { recursive: true, force: true });
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await writeFile(join(folder, "password"), home.password, { mode: 0o600 });
  if (account)
    for (const path of [folder, join(folder, "password")]) await chown(path, account.uid, account.gid);
  const child = run(home, join(binaries, "initdb"), (here) => [
    ...["--pgdata", `${here}/draft`, "--pwfile", `${here}/password`, "--username=dropoff"],
    ...["--auth=scram-sha-256", "--encoding=UTF8", "--locale=C", "--locale-provider=builtin"],
    "--builtin-locale=C.UTF-8",
  ]);
  const [status] = await once(child, "exit");
  if (status !== 0) throw await failure(home);
  await rm(join(folder, "password"));
  await rename(join(folder, "draft"), join(folder, "data"));
}

async function launch(home: Home, binaries: string, port: number, mayReset = true): Promise<ChildProcess> {
  const options = Object.entries({ ...SETTINGS, port }).map(([name, value]) => `--${name}=${value}`);
  await disownLockFile(home);
  const child = run(home, join(binaries, "postgres"), (here) => ["-D", `${here}/data`, ...options]);
  for (let state = await probe(home, port); state !== "ready"; state = await probe(home, port)) {
    // It runs, but will not let us in.
    if (state === "refusing" && child.kill("SIGINT")) {
      const [error] = await Promise.all([failure(home), once(child, "exit")]);
      if (!mayReset) throw new AbortError(error);
      await resetPassword(home, binaries);
      return launch(home, binaries, port, false);
    }
    if (child.exitCode !== null || child.signalCode) throw await failure(home);
    await sleep(20);
  }
  return child;
}

/** For a home whose `home.json` was lost and made anew. With no clients, the server asks for no password. */
async function resetPassword(home: Home, binaries: string): Promise<void> {
  const statement = `ALTER ROLE dropoff PASSWORD ${pg.escapeLiteral(home.password)}\n`;
  const args = (here: string): string[] => [
    "--single",
    "-D",
    `${here}/data`,
    "--log_min_error_statement=panic",
    "postgres",
  ];
  await once(run(home, join(binaries, "postgres"), args, statement), "exit");
}

function run(home: Home, program: string, args: (folder: string) => string[], input?: string): ChildProcess {
  const log = openSync(logFile(home, "postgres"), "a");
  // `account` may not be able to walk down to the folder, so it is handed the folder already open.
  const handed = account ? [openSync(folderOf(home), "r")] : [];
  const child = spawn(program, args(account ? "/proc/self/fd/3" : folderOf(home)), {
    ...account,
    cwd: "/",
    env: { PATH: process.env.PATH, LC_ALL: "C" },
    stdio: [input ? "pipe" : "ignore", log, log, ...handed],
  });
  child.stdin?.on("error", () => {}).end(input);
  for (const descriptor of [log, ...handed]) closeSync(descriptor);
  return child;
}

async function failure(home: Home): Promise<Error> {
  const log = logFile(home, "postgres");
  const lastLines = (await readFile(log, "utf8")).trim().split("\n").slice(-3).join(" ");
  return new Error(
    `PostgreSQL did not start: ${lastLines} (See ${log}.) If its files are damaged, ` +
      `move ${folderOf(home)} aside: \`dropoff retry --all\` then rebuilds the tables from the bucket.`,
  );
}
