/** A user's CSV to a table of PostgreSQL, with no type given to any contestant. */
import { stat } from "node:fs/promises";
import { note } from "../../cli/output.ts";
import { uploadFile } from "../../functions/bucket/transfer.ts";
import { sum } from "../../functions/iceberg/data-file.ts";
import { PROFILE, type Receipt, type Task, tasksOf } from "../../functions/runtime/receipt.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import { type Arena, dropoff, sql } from "../arena.ts";
import { install, type Peer } from "../peers/install.ts";
import { atLeast, type Contestant, type Figures, type Result, race } from "../race.ts";
import { writeLargeFile } from "./datasets.ts";
import { clearTables, runJob, THEIRS } from "./peers.ts";

const ROWS = 5_000_000;
const KEY = "data/inferred/orders.csv";
const STEPS = [PROFILE, "load"];

/** Of the table that we make of the file. */
const OUR_COLUMNS = `order_id bigint, customer text, amount numeric, weight numeric, paid boolean, due date,
  updated_at timestamp, seen_at timestamptz, extra jsonb, note text, source_key text, source_row integer`;

/** Of every column, in ways that allow for the peers' other types: floats for money, and text for JSON. */
function figuresOf(table: string): Promise<Figures> {
  return sql(`
    SELECT count(*) AS rows, sum(order_id) AS ids, sum(hashtext(customer || note)) AS texts,
      sum(amount::numeric(12, 4)) AS amount, sum(weight::numeric(12, 3)) AS weight, count(*) FILTER (WHERE paid) AS paid,
      sum(due - DATE '2020-01-01') AS due, sum(extract(epoch FROM updated_at)::bigint) AS updated,
      sum(extract(epoch FROM seen_at)::bigint) AS seen, sum((extra::jsonb ->> 'lines')::integer) AS lines
    FROM ${table}`);
}

export async function ownCsv(arena: Arena, runs: number): Promise<Result> {
  const file = await writeLargeFile(arena, ROWS);
  const ourLap: Contestant["lap"] = async () => {
    await clearTables();
    await uploadFile(KEY, file);
    for (const step of STEPS) await dropoff(["invoke", step, "--key", KEY]);
    const all = tasksOf((await readReceipt(KEY)) as Receipt);
    const tasks = STEPS.map((step) => all[step] as Required<Task>);
    const figures = await figuresOf("inferred");
    await dropoff(["remove", "inferred"]);
    note(STEPS.map((step) => `${step} ${all[step]?.seconds} s`).join(", "));
    return {
      seconds: sum(tasks.map(({ seconds }) => seconds)),
      memoryMb: Math.max(...tasks.map(({ peak_memory_mb }) => peak_memory_mb)),
      figures,
    };
  };
  const loader = (name: string, peer: Peer, ...args: string[]): Contestant => ({
    name,
    install: () => install(peer),
    async lap() {
      await clearTables();
      const [seconds] = await runJob(arena, file, `${peer}_csv_job.py`, ...args);
      return { seconds, figures: await figuresOf(THEIRS) };
    },
  });
  const standings = await race(runs, [
    { name: "dropoff, profile and load", lap: ourLap },
    loader("DuckDB's read_csv", "duckdb"),
    loader("dlt, Arrow through ADBC", "dlt", "parquet"),
    loader("dlt, Arrow as CSV", "dlt", "csv"),
    // No target: it shows what the same table and the same promise cost a peer.
    loader("DuckDB, types from every row, into our table", "duckdb", OUR_COLUMNS),
  ]);
  const [ours, ...peers] = standings;
  return {
    title: `A user's CSV of ${Math.round((await stat(file)).size / 1e6)} MB to its table, types inferred`,
    standings,
    targets: peers
      .slice(0, -1)
      .map(({ name, median }) => atLeast(1, `times faster than ${name}`, median / ours.median)),
  };
}
