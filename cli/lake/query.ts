import { setTimeout as sleep } from "node:timers/promises";
import { downloadAll } from "../../functions/bucket/transfer.ts";
import { identifier, noRows, readParquet } from "../../functions/duckdb/quote.ts";
import { type Duck, withDuck } from "../../functions/duckdb/session.ts";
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

/** Files of a view that the planner cannot tell apart, such as those of one month. */
interface Part {
  view: LakeView;
  /** An empty table that stands for the files while the query is planned. */
  standIn: string;
  /** A query of that table, which says what is known of all the files' rows. */
  standInRows: string;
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
    const parts = (await Promise.all(named.map((view) => partsOf(view, query)))).flat();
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

async function partsOf(view: LakeView, query: string): Promise<Part[]> {
  const groups = Map.groupBy(await view.files(), (file) => knownRows(file, query));
  return [...groups].map(([known, files], at) => {
    const standIn = `dropoff_${view.name}_${at}_part`;
    return { view, standIn, standInRows: `FROM ${standIn} ${known}`, files };
  });
}

/** What follows a stand-in's `FROM`. Each range costs time to plan, so only the columns that `query` names get one. */
function knownRows({ month, times = [] }: LakeFile, query: string): string {
  const ranges = times
    .filter(({ column }) => query.toLowerCase().includes(column.toLowerCase()))
    .map(
      ({ column, earliest, latest }) =>
        `${identifier(column)} BETWEEN make_timestamp(${earliest}) AND make_timestamp(${latest})`,
    );
  const constants = month ? `REPLACE (${monthColumns(month)})` : "";
  return `SELECT * ${constants} WHERE ${ranges.join(" AND ") || "true"}`;
}

/**
 * Lets DuckDB's planner choose. Each part stands in its view with a constant `source_month` and the range of its
 * times, so the plan leaves out the parts that the query's conditions rule out.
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
      const standIns = own.map(({ standInRows }) => standInRows);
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

async function createView(
  duck: Duck,
  { schema = "main", name, select }: LakeView,
  rows: string,
): Promise<void> {
  await duck.run(`CREATE VIEW ${schema}.${identifier(name)} AS ${select?.(`(${rows})`) ?? rows}`);
}
