import { downloadAll } from "../../functions/bucket/transfer.ts";
import { identifier, literal, noRows, readParquet } from "../../functions/duckdb/quote.ts";
import { type Duck, withDuck } from "../../functions/duckdb/session.ts";
import { monthName, type TaxiMonth } from "../../functions/pipelines/taxi/datasets/months.ts";
import type { Rows } from "../rows.ts";
import { withScratch } from "../scratch.ts";
import { datasetViews } from "./datasets.ts";
import { rowsOf } from "./rows.ts";
import type { LakeFile, LakeView } from "./view.ts";
import { views as builtInViews } from "./views.ts";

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
export function withViewsFor<Value>(query: string, work: (duck: Duck) => Promise<Value>): Promise<Value> {
  const run = async (duck: Duck, scratch: string): Promise<Value> => {
    const own = await datasetViews(query);
    // A dataset keeps its name if a later release has a view of that name.
    const views = [...builtInViews.filter(({ name }) => !own.some((view) => view.name === name)), ...own];
    const named = views.filter(({ name }) => query.toLowerCase().includes(name));
    const parts = (await Promise.all(named.map(partsOf))).flat();
    const needed = await partsRead(duck, query, views, parts);
    for (const view of views) {
      const keys = needed.flatMap((part) => (part.view === view ? part.files.map(({ key }) => key) : []));
      const paths = keys.length > 0 ? await downloadAll(keys, scratch) : [];
      const rows = paths.length > 0 && (await view.read?.(duck, paths));
      await createView(
        duck,
        view,
        rows || unionOf(view, paths.length > 0 ? [`FROM ${readParquet(paths)}`] : []),
      );
    }
    return work(duck);
  };
  return withScratch((scratch) => withDuck(scratch, (duck) => run(duck, scratch), {}));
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
      await createView(duck, view, unionOf(view, standIns));
    }
    const plan = JSON.stringify((await rowsOf(duck, `EXPLAIN (FORMAT json) ${query}`)).rows);
    return parts.filter(({ standIn }) => plan.includes(standIn));
  } catch {
    // Such as a column that only the files have. If the query is wrong, running it will say so.
    return parts;
  } finally {
    await duck.run("ROLLBACK; RESET disabled_optimizers");
  }
}

function standInRows(table: string, month: TaxiMonth | undefined): string {
  if (!month) return `FROM ${table}`;
  const constants = `${literal(month.dataset.name)} AS taxi_type, DATE '${month.month}-01' AS source_month`;
  return `SELECT * REPLACE (${constants}) FROM ${table}`;
}

function unionOf({ columns }: LakeView, queries: string[]): string {
  return [noRows(Object.entries(columns)), ...queries].join(" UNION ALL BY NAME ");
}

async function createView(duck: Duck, view: LakeView, rows: string): Promise<void> {
  await duck.run(`CREATE VIEW ${identifier(view.name)} AS ${view.select?.(`(${rows})`) ?? rows}`);
}
