import { copyFile, readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { serve, tlcListener } from "../../cli/sample/server.ts";
import { deleteObject } from "../../functions/bucket/objects.ts";
import { monthOf } from "../../functions/pipelines/taxi/datasets/months.ts";
import { FETCH, type Task } from "../../functions/runtime/receipt.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import { routes } from "../../stacks/wiring.ts";
import { type Arena, dropoff, emptyFolder, execute, makeMonth, sql, stepAlone } from "../arena.ts";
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
/** The most that a function should need for a month of taxi trips. */
const MONTH_MB = 512;

/** Each file is one row group. TLC's were until 2023, in Arrow's pages of 1 MB. DuckDB's writer gives a column one page. */
export async function memory(arena: Arena, runs: number): Promise<Result> {
  const make = (month: string, rows: number): Promise<string> =>
    makeMonth(arena, month, { rows, rowGroupRows: 2 * rows });
  const [smallFile, largeFile] = [await make("2012-02", ROWS.small), await make("2012-03", ROWS.large)];
  const pagedFile = join(await emptyFolder(arena, "paged"), basename(largeFile));
  await copyFile(largeFile, pagedFile);
  await rewriteByArrow(pagedFile);
  const standings: Standing[] = [];
  const targets: Target[] = [];
  for (const step of [...(routes.month ?? []), FETCH]) {
    const [small] = await race(runs, [alone(step, "1.6M rows", smallFile)]);
    const [large, paged] = await race(runs, [
      alone(step, "16M rows", largeFile, true),
      alone(step, "16M rows in Arrow's pages", pagedFile, true),
    ]);
    standings.push(small, large, paged);
    targets.push(
      atMost(MONTH_MB, `${step}, peak MB with Arrow's pages`, paged.memoryMb ?? Number.NaN),
      atMost(
        MONTH_MB,
        `${step}, peak MB with DuckDB's pages`,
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
  await rewriteByArrow(files["one row group"]);
  const contestants = (routes.month ?? []).flatMap((step) =>
    Object.entries(files).map(([layout, file]) => alone(step, layout, file)),
  );
  const standings = await race(runs, contestants);
  const targets = standings.map(({ name, memoryMb = Number.NaN }) =>
    atMost(MEMORY_MB, `${name}, peak MB`, memoryMb),
  );
  return { title: "A month of 20M high-volume trips", standings, targets };
}

async function rewriteByArrow(file: string): Promise<void> {
  install("arrow");
  await execute(PYTHON, [join(import.meta.dirname, "../peers/arrow_job.py"), file]);
}

/** With `hasSameRows`, its rivals must count as it does. */
function alone(step: string, what: string, file: string, hasSameRows = false): Contestant {
  return {
    name: `${step}, ${what}`,
    async lap() {
      const key = `raw/${basename(file)}`;
      const task = await (step === FETCH ? fetchAlone(key, file) : stepAlone(step, key, file));
      await dropoff(["remove", key]);
      await sql("CHECKPOINT");
      const { seconds, peak_memory_mb: memoryMb, state, kept, reasons, fingerprint } = task;
      return { seconds, memoryMb, figures: hasSameRows ? { state, kept, reasons, fingerprint } : { state } };
    },
  };
}

/** From a stand-in for TLC's server, on loopback. */
async function fetchAlone(key: string, file: string): Promise<Required<Task>> {
  const server = await serve(tlcListener(new Map([[basename(file), await readFile(file)]])));
  const { month } = monthOf(key);
  try {
    await dropoff(["fetch", "--start", month, "--end", month], { DROPOFF_TLC_URL: server.url });
  } finally {
    await server.stop();
  }
  const task = (await readReceipt(key))?.fetch as Required<Task>;
  if (task.details.outcome !== "fetched") throw new Error(`${key} was ${task.details.outcome}.`);
  await deleteObject(key);
  return task;
}
