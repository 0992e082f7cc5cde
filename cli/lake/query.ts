import { setTimeout as sleep } from "node:timers/promises";
import { downloadAll } from "../../functions/bucket/transfer.ts";
import { identifier, noRows, readParquet } from "../../functions/duckdb/quote.ts";
import { type Duck, withDuck } from "../../functions/duckdb/session.ts";
import { monthName, type TaxiMonth } from "../../functions/pipelines/taxi/datasets/months.ts";
import { withCleanUp } from "../interrupt.ts";
import type { Rows } from "../rows.ts";
import { withScratch } from "../scratch.ts";
import { computesNames } from "../sql/tokens.ts";
import { datasetViews } from "./datasets.ts";
import { createDimensions } from "./dimensions.ts";
import { STREAMING } from "./memory.ts";
import { rawViews } from "./raw.ts";
import { rowsOf } from "./rows.ts";
import { FALLBACK_SCHEMA, type LakeFile, type LakeView, monthColumns, unionOf } from "./view.ts";
import { views as builtInViews } from "./views.ts";

const EXPLAIN = /^\s*explain\s*(analy[sz]e\b|\(\s*(analy[sz]e|format)\b[^)]*\))?/i;

/** A view's files of one month, or those of none. */
interface Part {
  view: LakeView;
  /** An empty table that stands for the files while the query is planned. */
  standIn: string;
  files: LakeFile[];
}

/** Runs a query over the bucket's Parquet files. Only those that it can touch are downloaded. */
export function queryLake(query: string): Promise<Rows> {
  return withViewsFor(query, (duck) => rowsOf(duck, query));
}

/** Lends `work` a DuckDB whose views have the rows that `query` needs. */
export function withViewsFor<Value>(
  query: string,
  work: (duck: Duck, scratch: string) => Promise<Value>,
): Promise<Value> {
  const run = async (duck: Duck, scratch: string): Promise<Value> => {
    const own = await datasetViews(query);
    const taken = own.map(({ name }) => name);
    await duck.run(`CREATE SCHEMA ${FALLBACK_SCHEMA}; SET search_path = 'main,${FALLBACK_SCHEMA}'`);
    await createDimensions(duck, query, scratch);
    const raw = await rawViews(query, taken, duck, scratch);
    // A dataset keeps its name if a later release has a view of that name.
    const views = [...builtInViews.filter(({ name }) => !taken.includes(name)), ...raw, ...own];
    const named = views.filter(({ name }) => computesNames(query) || query.toLowerCase().includes(name));
    const parts = (await Promise.all(named.map(partsOf))).flat();
    const needed = await partsRead(duck, query, views, parts);
    for (const view of views) {
      const keys = needed.flatMap((part) => (part.view === view ? part.files.map(({ key }) => key) : []));
      const paths = keys.length > 0 ? await downloadAll(keys, scratch) : [];
      const rows = paths.length > 0 && (await view.read?.(duck, paths, keys));
      await createView(
        duck,
        view,
        rows || unionOf(view.columns, paths.length > 0 ? [`FROM ${readParquet(paths)}`] : []),
      );
    }
    return work(duck, scratch);
  };
  return withScratch((scratch) =>
    withDuck(scratch, (duck) => untilInterrupted(duck, run(duck, scratch)), STREAMING),
  );
}

/** The process cannot exit while DuckDB is at work. One interrupt ends one statement, and another may follow it. */
function untilInterrupted<Value>(duck: Duck, work: Promise<Value>): Promise<Value> {
  let isRunning = true;
  const stop = async (): Promise<void> => {
    // The work may be waiting for a reader instead, and then never ends.
    for (let tries = 0; isRunning && tries < 25; tries++) {
      duck.interrupt();
      await sleep(20);
    }
  };
  return withCleanUp(stop, () =>
    work.finally(() => {
      isRunning = false;
    }),
  );
}

async function partsOf(view: LakeView): Promise<Part[]> {
  const groups = Map.groupBy(await view.files(), ({ month }) => (month ? monthName(month) : "rest"));
  return [...groups].map(([name, files]) => ({
    view,
    standIn: `dropoff_${view.name}_${name.replace("-", "_")}`,
    files,
  }));
}

/**
 * Lets DuckDB's planner choose. Each month stands in its view with a constant `source_month`, so the plan
 * leaves out the months that the query's conditions rule out, however those are written.
 */
async function partsRead(duck: Duck, query: string, views: LakeView[], parts: Part[]): Promise<Part[]> {
  if ((await duck.extractStatements(query)).count !== 1) return parts;
  // Or the planner would see that the stand-ins are empty, and leave them all out.
  await duck.run("BEGIN; SET disabled_optimizers = 'statistics_propagation'");
  try {
    for (const view of views) {
      const own = parts.filter((part) => part.view === view);
      const empty = noRows(Object.entries(view.columns));
      for (const { standIn } of own) await duck.run(`CREATE TABLE ${standIn} AS ${empty}`);
      const standIns = own.map(({ standIn, files }) => standInRows(standIn, files[0]?.month));
      await createView(duck, view, unionOf(view.columns, standIns));
    }
    const explained = `EXPLAIN (FORMAT json) ${query.replace(EXPLAIN, "")}`;
    const plan = JSON.stringify((await rowsOf(duck, explained)).rows);
    return parts.filter(({ standIn }) => plan.includes(standIn));
  } catch {
    // Such as a column that only the files have. If the query is wrong, running it will say so.
    return parts;
  } finally {
    await duck.run("ROLLBACK; RESET disabled_optimizers");
  }
}

function standInRows(table: string, month: TaxiMonth | undefined): string {
  return month ? `SELECT * REPLACE (${monthColumns(month)}) FROM ${table}` : `FROM ${table}`;
}

async function createView(
  duck: Duck,
  { schema = "main", name, select }: LakeView,
  rows: string,
): Promise<void> {
  await duck.run(`CREATE VIEW ${schema}.${identifier(name)} AS ${select?.(`(${rows})`) ?? rows}`);
}
