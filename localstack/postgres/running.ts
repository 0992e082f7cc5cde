/** Finds out whether a home's PostgreSQL runs, and clears away one that should not. */
import { randomUUID } from "node:crypto";
import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import type { Home } from "../home.ts";
import { LOOPBACK } from "../loopback.ts";
import { folderOf } from "./programs.ts";

/** The line of the lock file, counted from 0, by which a server says that it is ready. */
const STATUS_LINE = 7;

export function urlOf(home: Home, port: number): string {
  return `postgres://dropoff:${home.password}@${LOOPBACK}:${port}/postgres`;
}

export function ownClient(home: Home, port: number): pg.Client {
  const client = new pg.Client({
    connectionString: urlOf(home, port),
    connectionTimeoutMillis: 5000,
    ssl: false,
    // In place of any PGOPTIONS.
    options: " ",
  });
  return client.on("error", () => {});
}

/** Any other folder's server counts as absent. */
export async function probe(home: Home, port: number): Promise<"ready" | "busy" | "refusing" | "absent"> {
  const client = ownClient(home, port);
  try {
    await client.connect();
    return (await servesThisFolder(home, client)) ? "ready" : "absent";
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) return "absent";
    // Class 57 is for a server that is starting or stopping.
    return error.code?.startsWith("57") ? "busy" : "refusing";
  } finally {
    await client.end();
  }
}

/** The password proves nothing, since a copy of the home has it too. A file that was just made does. */
async function servesThisFolder(home: Home, client: pg.Client): Promise<boolean> {
  const name = `probe-${randomUUID()}`;
  const path = join(folderOf(home), "data", name);
  await writeFile(path, "");
  try {
    return (await client.query("SELECT size FROM pg_stat_file($1, true)", [name])).rows[0]?.size === "0";
  } finally {
    await rm(path);
  }
}

function lockFile(home: Home): string {
  return join(folderOf(home), "data/postmaster.pid");
}

async function lockLines(home: Home): Promise<string[] | undefined> {
  return (await readFile(lockFile(home), "utf8").catch(() => undefined))?.split("\n");
}

/** The process id in the lock file, or 0. */
export async function lockHolder(home: Home): Promise<number> {
  return Number((await lockLines(home))?.[0]) || 0;
}

/** Stops the server that a killed stack left running. */
export async function endOrphan(home: Home, interrupt: (pid: number) => Promise<void>): Promise<void> {
  for (let lines = await lockLines(home); lines; lines = await lockLines(home)) {
    const [pid, , , port] = lines;
    const state = port ? await probe(home, Number(port)) : "absent";
    if (state === "absent" || state === "refusing") return;
    if (state === "ready") await interrupt(Number(pid));
    await sleep(50);
  }
}

/**
 * The process id in a stale lock file may be another program's by now, and PostgreSQL would then refuse
 * to start. It passes over its parent's id. The rest of the file stays: it guards against old sessions.
 * Only its status goes, which pg_ctl could take for the new server's.
 */
export async function disownLockFile(home: Home): Promise<void> {
  const lines = await lockLines(home);
  if (lines) await writeFile(lockFile(home), `${[process.pid, ...lines.slice(1, STATUS_LINE)].join("\n")}\n`);
}
