import { readFileSync } from "node:fs";
import { SendMessageCommand } from "@aws-sdk/client-sqs";
import { DuckDBInstance } from "@duckdb/node-api";
import fc from "fast-check";
import { beforeAll, expect, it } from "vitest";
import { queryLake } from "../../cli/lake/query.ts";
import { sqs } from "../../functions/aws/clients.ts";
import { queueUrl, sendJob } from "../../functions/aws/queues.ts";
import { writeObject } from "../../functions/bucket/objects.ts";
import { literal } from "../../functions/duckdb/quote.ts";
import { addMonths } from "../../functions/pipelines/taxi/datasets/months.ts";
import { listReceipts, readReceipt } from "../../functions/runtime/receipt-store.ts";
import { withDatabase } from "../../functions/warehouse/connect.ts";
import { objectCreatedBody } from "../../localstack/runner/events.ts";
import { until, useHome } from "../support/home.ts";
import { processesOf, signal } from "../support/processes.ts";
import { monthFile } from "../support/trips.ts";
import { allSettled, declareDatasets, dropIntoDatasets, outcome } from "./world.ts";

const home = useHome();
declareDatasets(home);
beforeAll(() => home.up());

it("loads 24 months at once, twice, while a reader sees only whole months", async () => {
  const months = Array.from({ length: 24 }, (_, index) => addMonths("2022-01", index));
  const seen = new Set();
  let loading = true;
  const reader = withDatabase(async (database) => {
    while (loading) {
      const { rows } = await database.query(
        "SELECT count(*)::int FROM fact_trips LEFT JOIN dim_vendor USING (vendor_id) GROUP BY source_month",
      );
      for (const { count } of rows) seen.add(count);
    }
  });
  for (const rows of [5000, 7000]) {
    const files = [];
    for (const month of months)
      files.push(await monthFile(home.file(`yellow_tripdata_${month}.parquet`), rows));
    const receipts = await home.json(["run", ...files]);
    // A deadlock would have cost an attempt.
    expect(
      new Set(
        receipts.flatMap(({ steps }) => Object.values(steps).map((task) => `${task.state} ${task.attempts}`)),
      ),
    ).toEqual(new Set(["done 1"]));
  }
  loading = false;
  await reader;
  expect(seen).toEqual(new Set([5000, 7000]));
  expect(await home.json(["history", "snapshots"])).toHaveLength(48);
  await outcome(home);
});

it("changes nothing for events and jobs that are repeated, shuffled, or about a file that is gone", async () => {
  await dropIntoDatasets("a.csv", 1);
  await allSettled();
  const before = await outcome(home);
  const keys = [
    ...(await listReceipts()).map(({ key }) => key),
    "raw/green_tripdata_2020-01.csv",
    "incidents/a b+é.csv",
    "data/orders/gone.csv",
  ];
  const QueueUrl = queueUrl("landing");
  for (const [key, queue] of fc.sample(
    fc.tuple(fc.constantFrom(...keys), fc.constantFrom("landing", "clean", "load", "history")),
    150,
  )) {
    if (queue === "landing")
      await sqs().send(new SendMessageCommand({ QueueUrl, MessageBody: objectCreatedBody("dropoff", key) }));
    else await sendJob(queue, key);
  }
  await until(async () => {
    const queues = await (await fetch(`${process.env.AWS_ENDPOINT_URL}/_fauxqs/queues`)).json();
    return queues.every((queue) => queue.approximateMessageCount + queue.approximateInflightCount === 0);
  });
  expect(await outcome(home)).toEqual(before);
});

it.each([
  ["parquet", "parquet", "2021-01"],
  ["parquet", "csv", "2021-02"],
  ["csv", "parquet", "2021-03"],
])(
  "lets the newer win in all three steps when an older %s, held up, finishes after a %s came",
  async (first, second, month) => {
    const key = (format) => `raw/green_tripdata_${month}.${format}`;
    const content = async (format, rows) => {
      const parquet = await monthFile(home.file(`green_tripdata_${month}.parquet`), rows);
      const duck = await (await DuckDBInstance.create()).connect();
      await duck.run(`COPY (FROM ${literal(parquet)}) TO ${literal(`${parquet}.csv`)}`);
      return readFileSync(format === "csv" ? `${parquet}.csv` : parquet);
    };
    const [older, newer] = [await content(first, 300_000), await content(second, 100)];
    await writeObject(key(first), older);
    const held = [];
    await Promise.all(
      ["clean", "load", "history"].map(async (step) => {
        await until(async () => (await readReceipt(key(first)))?.steps[step]?.lease);
        const workers = processesOf(home).filter(({ title }) => title === `dropoff ${step}`);
        for (const worker of workers) signal(worker, "SIGSTOP");
        held.push(...workers);
      }),
    );
    await writeObject(key(second), newer);
    await until(async () => (await readReceipt(key(second))).source.size === newer.length);
    for (const worker of held) signal(worker, "SIGCONT");
    await allSettled();
    await outcome(home);
    expect((await queryLake(`SELECT count(*) FROM history WHERE source_month = '${month}-01'`)).rows).toEqual(
      [[100]],
    );
  },
);
