import { basename, join } from "node:path";
import { downloadFile } from "../../functions/bucket/transfer.ts";
import { literal, pathLiteral } from "../../functions/duckdb/quote.ts";
import { withDuck } from "../../functions/duckdb/session.ts";
import { cleanedKey, monthOf } from "../../functions/pipelines/taxi/datasets/months.ts";
import { type Arena, dropoff, emptyFolder, figuresOf, seconds, sql, stepAlone } from "../arena.ts";
import { install, JDBC_JAR, type Peer } from "../peers/install.ts";
import { installPsql, psql } from "../peers/psql.ts";
import { atLeast, atMost, type Contestant, type Figures, type Lap, type Result, race } from "../race.ts";
import {
  ADD_KEYS_AND_INDEX,
  CREATE_TABLE,
  cleanedFigures,
  clearTables,
  KEY,
  makeTheMonth,
  OURS,
  runJob,
  saveOurRows,
  THEIRS,
} from "./peers.ts";

const IS_CLEAN =
  "trip_distance > 0 AND passenger_count > 0 AND total_amount >= 0 AND tpep_dropoff_datetime > tpep_pickup_datetime";

async function ourCleanedFigures(arena: Arena): Promise<Figures> {
  const path = join(arena.folder, "cleaned.parquet");
  await downloadFile(cleanedKey(monthOf(KEY)), path);
  return cleanedFigures(arena, path);
}

/** The whole command, so it also uploads the file, stores the rejected rows and commits to Iceberg. */
async function wholeRun(arena: Arena, file: string, beforeRemoval?: () => Promise<void>): Promise<Lap> {
  await clearTables();
  const time = await seconds(() => dropoff(["run", file]));
  const figures = { ...(await figuresOf(OURS)), ...(await ourCleanedFigures(arena)) };
  await beforeRemoval?.();
  await dropoff(["remove", `raw/${basename(file)}`]);
  return { seconds: time, figures };
}

export async function pipeline(arena: Arena, runs: number): Promise<Result> {
  const file = await makeTheMonth(arena);
  let copy = "";
  const saveRows = async (): Promise<void> => {
    copy ||= await saveOurRows(arena);
  };
  const bareLap: Contestant["lap"] = async () => {
    await clearTables();
    const time = await seconds(() => psql(CREATE_TABLE, copy));
    const cleaned = await sql(`
      SELECT count(*)::integer AS cleaned, sum(total_amount) AS cleaned_total FROM ${THEIRS} WHERE ${IS_CLEAN}`);
    return { seconds: time, figures: { ...(await figuresOf(THEIRS)), ...cleaned } };
  };
  const spark = (name: string, schema: string): Contestant => ({
    name,
    install: () => install("spark"),
    async lap() {
      await clearTables();
      await sql(schema);
      const [time, scratch] = await runJob(arena, file, "spark_job.py", JDBC_JAR);
      const cleaned = await cleanedFigures(arena, `${scratch}/cleaned/*.parquet`);
      return { seconds: time, figures: { ...(await figuresOf(THEIRS)), ...cleaned } };
    },
  });
  const standings = await race(runs, [
    { name: "dropoff run", lap: () => wholeRun(arena, file, saveRows) },
    { name: "Bare COPY, no keys or index", install: installPsql, lap: bareLap },
    spark("Spark, same keys and index", `${CREATE_TABLE}; ${ADD_KEYS_AND_INDEX}`),
    spark("Spark, no keys or index", CREATE_TABLE),
  ]);
  const [ours, bare, withKeys, without] = standings;
  const targets = [
    atMost(1.8, "times the bare COPY", ours.median / bare.median),
    atLeast(10, "times faster than Spark with keys", withKeys.median / ours.median),
    atLeast(3.5, "times faster than Spark without keys", without.median / ours.median),
  ];
  return { title: "A month, from raw file to cleaned Parquet and PostgreSQL", standings, targets };
}

export async function csvMonth(arena: Arena, runs: number): Promise<Result> {
  const parquet = await makeTheMonth(arena);
  const csv = parquet.replace(/parquet$/, "csv");
  await withDuck(
    arena.folder,
    (duck) => duck.run(`COPY (FROM ${pathLiteral(parquet)}) TO ${literal(csv)}`),
    {},
  );
  const standings = await race(runs, [
    { name: "dropoff run, CSV", lap: () => wholeRun(arena, csv) },
    { name: "dropoff run, Parquet", lap: () => wholeRun(arena, parquet) },
  ]);
  const [fromCsv, fromParquet] = standings;
  return {
    title: "A month as CSV, and as Parquet",
    standings,
    targets: [atMost(1.5, "times as long from CSV", fromCsv.median / fromParquet.median)],
  };
}

export async function load(arena: Arena, runs: number): Promise<Result> {
  const file = await makeTheMonth(arena);
  const ourLap: Contestant["lap"] = async () => {
    await clearTables();
    const task = await stepAlone("load", KEY, file);
    return { seconds: task.seconds, memoryMb: task.peak_memory_mb, figures: await figuresOf(OURS) };
  };
  const floorLap: Contestant["lap"] = async () => {
    const copy = await saveOurRows(arena);
    await clearTables();
    return {
      seconds: await seconds(() => psql(CREATE_TABLE, copy, ADD_KEYS_AND_INDEX)),
      figures: await figuresOf(THEIRS),
    };
  };
  const loader = (name: string, peer: Peer, ...args: string[]): Contestant => ({
    name,
    install: () => install(peer),
    async lap() {
      await clearTables();
      await sql(CREATE_TABLE);
      const [time] = await runJob(arena, file, `${peer}_job.py`, ...args);
      return {
        seconds: time + (await seconds(() => sql(ADD_KEYS_AND_INDEX))),
        figures: await figuresOf(THEIRS),
      };
    },
  });
  const standings = await race(runs, [
    { name: "dropoff load", lap: ourLap },
    { name: "psql \\copy (the floor)", install: installPsql, lap: floorLap },
    loader("DuckDB postgres extension", "duckdb"),
    loader("dlt, Arrow as CSV", "dlt", "csv"),
    loader("dlt, Arrow through ADBC", "dlt", "parquet"),
  ]);
  const [ours, floor, duckdb, ...dlt] = standings;
  const targets = [
    atMost(1.25, "times the floor", ours.median / floor.median),
    atLeast(1, "times faster than DuckDB", duckdb.median / ours.median),
    atLeast(
      1,
      "times faster than dlt's quicker path",
      Math.min(...dlt.map(({ median }) => median)) / ours.median,
    ),
  ];
  return { title: "The load step, with keys and index", standings, targets };
}

export async function clean(arena: Arena, runs: number): Promise<Result> {
  const file = await makeTheMonth(arena);
  const ourLap: Contestant["lap"] = async () => {
    const task = await stepAlone("clean", KEY, file);
    return { seconds: task.seconds, memoryMb: task.peak_memory_mb, figures: await ourCleanedFigures(arena) };
  };
  const bareLap: Contestant["lap"] = async () => {
    const output = join(await emptyFolder(arena, "job"), "cleaned.parquet");
    const copy = `COPY (FROM ${pathLiteral(file)} WHERE ${IS_CLEAN})
      TO ${literal(output)} (FORMAT parquet, COMPRESSION zstd)`;
    const time = await withDuck(arena.folder, (duck) => seconds(() => duck.run(copy)), {
      preserve_insertion_order: "false",
    });
    return { seconds: time, figures: await cleanedFigures(arena, output) };
  };
  const standings = await race(runs, [
    { name: "dropoff clean", lap: ourLap },
    { name: "one bare DuckDB COPY", lap: bareLap },
  ]);
  const [ours, bare] = standings;
  return {
    title: "The clean step",
    standings,
    targets: [atMost(2, "times the bare COPY", ours.median / bare.median)],
  };
}
