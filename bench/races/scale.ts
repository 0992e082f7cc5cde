import { basename, join } from "node:path";
import type { Receipt } from "../../functions/runtime/receipt.ts";
import { routes } from "../../stacks/wiring.ts";
import { type Arena, dropoff, execute, makeMonth, seconds, sql, stepAlone } from "../arena.ts";
import { install, PYTHON } from "../peers/install.ts";
import {
  atMost,
  type Contestant,
  MEMORY_MB,
  type Result,
  race,
  type Standing,
  type Target,
} from "../race.ts";

const ROWS = { small: 1_600_000, large: 16_000_000, fhvhv: 20_000_000 };

/** Each file is one row group, as TLC's were until 2023. */
export async function memory(arena: Arena, runs: number): Promise<Result> {
  const make = (month: string, rows: number): Promise<string> =>
    makeMonth(arena, month, { rows, rowGroupRows: 2 * rows });
  const [smallFile, largeFile] = [await make("2012-02", ROWS.small), await make("2012-03", ROWS.large)];
  const standings: Standing[] = [];
  const targets: Target[] = [];
  for (const step of routes.month ?? []) {
    const [small, large] = await race(runs, [
      alone(step, "1.6M rows", smallFile),
      alone(step, "16M rows", largeFile),
    ]);
    standings.push(small, large);
    targets.push(
      atMost(
        MEMORY_MB,
        `${step}, peak MB`,
        Math.max(small.memoryMb ?? Number.NaN, large.memoryMb ?? Number.NaN),
      ),
      atMost(10, `${step}, times as long for ten times the rows`, large.median / small.median),
    );
  }
  return { title: "Memory and growth", standings, targets };
}

/** The widest and longest kind of month, in the row groups of today's files and in the one of those until 2023. */
export async function fhvhv(arena: Arena, runs: number): Promise<Result> {
  const rows = ROWS.fhvhv;
  const files = {
    "20 row groups": await makeMonth(arena, "2025-01", { rows }, "fhvhv"),
    "one row group": await makeMonth(arena, "2022-01", { rows }, "fhvhv"),
  };
  install("arrow");
  await execute(PYTHON, [join(import.meta.dirname, "../peers/arrow_job.py"), files["one row group"]]);
  const contestants = (routes.month ?? []).flatMap((step) =>
    Object.entries(files).map(([layout, file]) => alone(step, layout, file)),
  );
  const standings = await race(runs, contestants);
  const targets = standings.map(({ name, memoryMb = Number.NaN }) =>
    atMost(MEMORY_MB, `${name}, peak MB`, memoryMb),
  );
  return { title: "A month of 20M high-volume trips", standings, targets };
}

function alone(step: string, what: string, file: string): Contestant {
  return {
    name: `${step}, ${what}`,
    async lap() {
      const key = `raw/${basename(file)}`;
      const task = await stepAlone(step, key, file);
      await dropoff(["remove", key]);
      await sql("CHECKPOINT");
      return { seconds: task.seconds, memoryMb: task.peak_memory_mb, figures: { state: task.state } };
    },
  };
}

/** In a home of its own, whose stack is started and stopped by each run. */
export async function startup(arena: Arena, runs: number): Promise<Result> {
  const file = await makeMonth({ ...arena, scale: 1 }, "2025-01", { rows: 100 });
  const env = {
    DROPOFF_HOME: join(arena.folder, "other-home"),
    DATABASE_URL: "",
    AWS_ENDPOINT_URL: "",
    DROPOFF_BUCKET: "",
  };
  const lap: Contestant["lap"] = async () => {
    let receipts: Receipt[] = [];
    const whole = await seconds(async () => {
      receipts = JSON.parse(await dropoff(["run", file, "--json"], env));
    });
    // They run side by side, so only the longest is taken off.
    const steps = Object.values(receipts[0]?.steps ?? {}).map((task) => task.seconds ?? 0);
    return { seconds: whole - Math.max(...steps), figures: { rows: receipts[0]?.source_rows } };
  };
  await lap();
  const standings = await race(runs, [{ name: "dropoff run, less its longest step", lap }]);
  return {
    title: "A tiny file",
    standings,
    targets: [atMost(3, "seconds over the steps", standings[0].median)],
  };
}
