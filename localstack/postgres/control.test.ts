import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { until } from "../../tests/support/home.ts";
import { allProcesses } from "../../tests/support/processes.ts";
import { useFolder } from "../../tests/support/services.ts";
import { openHome } from "../home.ts";
import { account } from "./programs.ts";
import { lockHolder, probe } from "./running.ts";
import { startPostgres } from "./server.ts";

describe("PostgreSQL, run as on Windows", () => {
  const folder = useFolder();

  it("is started by pg_ctl, comes back after a kill, and stops cleanly", async () => {
    const home = openHome(join(folder, "a home"));
    const postgres = await startPostgres(home, process.env, "win32");
    const port = Number(new URL(postgres.url).port);
    const first = await lockHolder(home);
    try {
      expect(allProcesses().find(({ pid }) => pid === first).parent).not.toBe(process.pid);
      process.kill(first, "SIGKILL");
      await until(async () => (await lockHolder(home)) !== first && (await probe(home, port)) === "ready");
    } finally {
      await postgres.stop();
    }
    expect(await lockHolder(home)).toBe(0);
    const log = readFileSync(join(home.path, "logs/postgres.log"), "utf8");
    expect(log).toMatch(
      /automatic recovery in progress.*fast shutdown request.*database system is shut down/s,
    );
  });

  it.runIf(account)("is refused to root on macOS", async () => {
    await expect(startPostgres(openHome(folder), {}, "darwin")).rejects.toThrow("without sudo");
  });
});
