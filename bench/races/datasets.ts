import { stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { reloadConfig } from "../../cli/config/index.ts";
import { withStack } from "../../cli/connection.ts";
import { listObjects, writeObject } from "../../functions/bucket/objects.ts";
import type { Config } from "../../functions/config/declaration.ts";
import { literal } from "../../functions/duckdb/quote.ts";
import { withDuck } from "../../functions/duckdb/session.ts";
import { sum } from "../../functions/iceberg/data-file.ts";
import { metadataFolder } from "../../functions/iceberg/layout.ts";
import { historyTable } from "../../functions/pipelines/datasets/history-table.ts";
import { readSchema } from "../../functions/pipelines/datasets/inferred/store.ts";
import { folderOf } from "../../functions/pipelines/datasets/keys.ts";
import { isSettled, PROFILE } from "../../functions/runtime/receipt.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import { routes } from "../../stacks/wiring.ts";
import { type Arena, dropoff, seconds, sql, stepAlone } from "../arena.ts";
import { atMost, type Contestant, MEMORY_MB, type Result, race } from "../race.ts";

const CONFIG: Config = {
  datasets: {
    orders: {
      // biome-ignore format: all nine types
      columns: {
        order_id: "integer", customer: "text", amount: "decimal", weight: "double", paid: "boolean",
        due: "date", updated_at: "timestamp", seen_at: "instant", extra: "json",
      },
      reject: { negative_amount: "amount < 0" },
      warn: { large_amount: "amount > 9900" },
      key: ["order_id"],
      latestBy: "updated_at",
    },
  },
};

/** They make a gigabyte of CSV. One in a hundred is rejected. */
const LARGE_ROWS = 7_250_000;
const SMALL_ROWS = 20;
const FILES = { few: 20, many: 2000 };
/** A table is pruned once in this many commits, so each side of the comparison has one pruning at most. */
const WINDOW = 25;

function orders(from: number, rows: number): string {
  return `
    SELECT i AS order_id, 'Customer ' || (hash(i) % 500000) || ', ' || md5(i::VARCHAR)[:12] AS customer,
      ((hash(i, 1) % 1000000)::BIGINT - 10000)::DECIMAL(12, 2) * 0.01 AS amount, (hash(i, 2) % 100000) / 1000 AS weight,
      i % 3 = 0 AS paid, DATE '2020-01-01' + (i % 2000)::INTEGER AS due,
      TIMESTAMP '2020-01-01' + to_seconds(i * 7) AS updated_at,
      strftime(TIMESTAMP '2020-01-01' + to_seconds(i * 11), '%Y-%m-%dT%H:%M:%SZ') AS seen_at,
      '{"lines":' || (i % 9) || '}' AS extra, 'note ' || (i % 977) AS note
    FROM range(${from}, ${from + rows}) AS numbers (i)`;
}

async function declare({ folder }: Arena): Promise<void> {
  process.env.DROPOFF_CONFIG = join(folder, "dropoff.config.ts");
  await writeFile(process.env.DROPOFF_CONFIG, `export default ${JSON.stringify(CONFIG)}`);
  await reloadConfig();
}

export async function writeLargeFile(arena: Arena, count = LARGE_ROWS): Promise<string> {
  const file = join(arena.folder, "orders.csv");
  const rows = orders(0, Math.round(count * arena.scale));
  await withDuck(arena.folder, (duck) => duck.run(`COPY (${rows}) TO ${literal(file)}`));
  return file;
}

/** The same file with no config, so that all its columns are inferred. */
export async function inferredFile(arena: Arena, runs: number): Promise<Result> {
  const file = await writeLargeFile(arena);
  const profile: Contestant = {
    name: PROFILE,
    async lap() {
      const { seconds, peak_memory_mb } = await stepAlone(PROFILE, "data/inferred/orders.csv", file);
      const types = (await readSchema(folderOf("inferred")))?.columns.map(({ column }) => column.type).join();
      await dropoff(["remove", "inferred"]);
      return { seconds, memoryMb: peak_memory_mb, figures: { types } };
    },
  };
  const standings = await race(runs, [profile]);
  const targets = [atMost(MEMORY_MB, "profile, peak MB", standings[0]?.memoryMb ?? Number.NaN)];
  return {
    title: `The types of a CSV of ${Math.round((await stat(file)).size / 1e6)} MB`,
    standings,
    targets,
  };
}

export async function largeFile(arena: Arena, runs: number): Promise<Result> {
  await declare(arena);
  const file = await writeLargeFile(arena);
  const alone = (step: string): Contestant => ({
    name: step,
    async lap() {
      const { seconds, peak_memory_mb, kept, rejected } = await stepAlone(
        step,
        "data/orders/orders.csv",
        file,
      );
      await dropoff(["remove", "orders"]);
      await sql("CHECKPOINT");
      return { seconds, memoryMb: peak_memory_mb, figures: { kept, rejected } };
    },
  });
  const standings = await race(runs, (routes.dataset ?? []).filter((step) => step !== PROFILE).map(alone));
  const targets = standings.map(({ name, memoryMb = Number.NaN }) =>
    atMost(MEMORY_MB, `${name}, peak MB`, memoryMb),
  );
  return { title: `A dataset's CSV of ${Math.round((await stat(file)).size / 1e6)} MB`, standings, targets };
}

/** Under a running stack, from the upload until the receipt says `done`. Keys come in no order. */
export async function smallFiles(arena: Arena): Promise<Result> {
  await declare(arena);
  const many = Math.max(Math.round(FILES.many * arena.scale), FILES.few + WINDOW);
  return withStack({ functions: "all" }, async () => {
    let dropped = 0;
    const dropNext = (): Promise<void> => dropAndWait(dropped++);
    const around = async (
      nth: number,
    ): Promise<{ standing: Result["standings"][0]; seconds: number; bytes: number }> => {
      await pMap(Array(nth - Math.ceil(WINDOW / 2) - dropped), dropNext, {
        concurrency: dropped > 0 ? 4 : 2,
      });
      const costs: { seconds: number; bytes: number }[] = [];
      const lap: Contestant["lap"] = async () => {
        const cost = await costOf(dropNext);
        costs.push(cost);
        return { seconds: cost.seconds, figures: {} };
      };
      const [standing] = await race(WINDOW, [{ name: `a file, around the ${nth}th`, lap }]);
      return {
        standing,
        seconds: sum(costs.map((cost) => cost.seconds)),
        bytes: sum(costs.map((cost) => cost.bytes)),
      };
    };
    const [early, late] = [await around(FILES.few), await around(many)];
    const { rows } = await sql("SELECT count(*)::integer AS rows FROM orders");
    if (rows !== dropped * SMALL_ROWS) throw new Error(`${dropped} files gave ${rows} rows.`);
    const bytes = `${Math.round(late.bytes / WINDOW)} against ${Math.round(early.bytes / WINDOW)}`;
    return {
      title: "A dataset of many small files",
      standings: [early.standing, late.standing],
      targets: [
        atMost(1.5, "times as long, on average", late.seconds / early.seconds),
        atMost(1.5, `times the bytes of Iceberg's metadata (${bytes})`, late.bytes / early.bytes),
      ],
    };
  });
}

async function dropAndWait(number: number): Promise<void> {
  const key = `data/orders/${((number * 7919) % 10_007).toString().padStart(5, "0")}.csv`;
  const lines = Array.from({ length: SMALL_ROWS }, (_, row) => {
    const id = number * SMALL_ROWS + row;
    return `${id},Customer ${id},${id % 9000}.50,1.25,true,2025-01-31,2025-01-31 10:00:00,2025-01-31T10:00:00Z,{}\n`;
  });
  await writeObject(key, `${Object.keys(CONFIG.datasets?.orders?.columns ?? {})}\n${lines.join("")}`);
  for (;;) {
    await sleep(20);
    const receipt = await readReceipt(key);
    if (receipt?.state === "done") return;
    if (receipt && isSettled(receipt)) throw new Error(`${key}: ${receipt.error}`);
  }
}

async function costOf(work: () => Promise<void>): Promise<{ seconds: number; bytes: number }> {
  const folder = metadataFolder(historyTable("orders"));
  const before = new Set((await listObjects(folder)).map(({ key }) => key));
  const took = await seconds(work);
  const written = (await listObjects(folder)).filter(({ key }) => !before.has(key));
  return { seconds: took, bytes: sum(written.map(({ size }) => size)) };
}
