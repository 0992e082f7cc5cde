import pg from "pg";
import { afterEach, beforeAll, beforeEach, expect, it, vi } from "vitest";
import { useDatabase } from "../../tests/support/services.ts";
import { withDatabaseAsItIs } from "./connect.ts";
import { keepSpareConnection } from "./spare.ts";

useDatabase();
beforeAll(keepSpareConnection);
beforeEach(() => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(async () => {
  await vi.runOnlyPendingTimersAsync();
  vi.useRealTimers();
});

const ask = (sql) => withDatabaseAsItIs(async (database) => (await database.query(sql)).rows?.[0]);
const backend = async () => (await ask("SELECT pg_backend_pid() AS pid")).pid;

it("gives the next file the same connection, with our settings and nothing that the last one left", async () => {
  const first = await backend();
  await ask("CREATE TEMP TABLE left_over (); SET lock_timeout = 1; SELECT pg_advisory_lock(1)");
  expect(
    await ask(`SELECT pg_backend_pid() AS pid, to_regclass('left_over') AS left_over,
      current_setting('lock_timeout') AS patience, (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory') AS locks`),
  ).toEqual({ pid: first, left_over: null, patience: "10s", locks: "0" });
});

it("keeps no connection after a fault, or for long", async () => {
  const first = await backend();
  await expect(ask("SELECT 1 / 0")).rejects.toThrow("division by zero");
  const second = await backend();
  await vi.advanceTimersByTimeAsync(1000);
  expect(new Set([first, second, await backend()]).size).toBe(3);
});

it("connects anew if the server has ended the kept connection", async () => {
  const first = await backend();
  const other = new pg.Client(process.env.DATABASE_URL);
  await other.connect();
  await other.query("SELECT pg_terminate_backend($1, 60000)", [first]);
  await other.end();
  expect(await backend()).not.toBe(first);
});
