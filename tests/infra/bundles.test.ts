import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Glue } from "@aws-sdk/client-glue";
import { DeleteMessageCommand, ReceiveMessageCommand } from "@aws-sdk/client-sqs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { identify } from "../../cli/drop/identify.ts";
import { serve } from "../../cli/sample/server.ts";
import { sqs } from "../../functions/aws/clients.ts";
import { queueUrl } from "../../functions/aws/queues.ts";
import { writeObject } from "../../functions/bucket/objects.ts";
import { uploadFile } from "../../functions/bucket/transfer.ts";
import { pipelines } from "../../functions/pipelines/index.ts";
import { settings } from "../../functions/pipelines/settings.ts";
import { generateMonth } from "../../functions/pipelines/taxi/sample/trips.ts";
import { sampleReading } from "../../functions/pipelines/weather/sample.ts";
import { listReceipts } from "../../functions/runtime/receipt-store.ts";
import { scheduledEvent, sqsEvent } from "../../localstack/runner/events.ts";
import { functions } from "../../stacks/index.ts";
import { queues } from "../../stacks/wiring.ts";
import { kafka, readTopic, useKafkaHome } from "../support/kafka.ts";
import { useMoto } from "../support/moto.ts";
import { describeWith, python } from "../support/needs.ts";
import { useBucket, useDatabase, useFolder } from "../support/services.ts";
import { useTlc } from "../support/tlc.ts";
import { workbookOf } from "../support/workbook.ts";
import { buildLambda } from "./support/lambda.ts";
import { sstPlatform } from "./support/project.ts";
import { useStage } from "./support/synthesize.ts";

const MB = 1024 * 1024;
const PARTS = "raw/fhv_tripdata_2020-04.json/";
const FETCHED = "yellow_tripdata_2025-01.parquet";
/** It has coordinates, so its steps also need the zone shapes. */
const OLD = "yellow_tripdata_2009-01.parquet";
const triggeredBy = (...types) => functions.filter(({ trigger }) => types.includes(trigger.type));

describeWith([sstPlatform], "each function, bundled as SST would and run from an empty folder", () => {
  const folder = useFolder();
  const graph = useStage("check", {
    START_DATE: "2025-01",
    END_DATE: "2025-01",
    DROPOFF_WEATHER_PLACES: "48.85,2.35",
    // A call takes these three from this process instead.
    DROPOFF_TLC_URL: process.env.DROPOFF_TLC_URL,
    DROPOFF_OPEN_METEO_URL: process.env.DROPOFF_OPEN_METEO_URL,
    DROPOFF_KAFKA_BROKERS: "127.0.0.1:1",
    DROPOFF_KAFKA_SUBNETS: "subnet-1",
    DROPOFF_KAFKA_SECURITY_GROUPS: "sg-1",
  });
  const lambdas = {};
  beforeAll(async () => {
    for (const { name } of functions) lambdas[name] = await buildLambda(graph, name, folder);
  });
  afterAll(() => {
    const rows = Object.entries(lambdas).map(([name, { bytes, calls }]) => [
      name,
      {
        "unzipped MB": Number((bytes / MB).toFixed(1)),
        "start-up ms": Math.min(...calls.map((call) => call.startMs)),
      },
    ]);
    console.table(Object.fromEntries(rows));
  });

  it.each(functions)(
    "$name fits in a Lambda, and carries DuckDB only if it uses it",
    ({ name, duckdb = false }) => {
      const { bytes, warnings, folder: code } = lambdas[name];
      expect(warnings.map(({ text }) => text)).toEqual([]);
      expect(bytes).toBeLessThan((duckdb ? 250 : 10) * MB);
      expect(readFileSync(join(code, "bundle.mjs"), "utf8").includes('from "@duckdb/')).toBe(duckdb);
      expect(existsSync(join(code, "node_modules/@duckdb/node-bindings-linux-x64/duckdb.node"))).toBe(duckdb);
    },
  );

  describeWith([python], "fed by its queue or its schedule", () => {
    useBucket();
    useDatabase();
    const tlc = useTlc();
    const moto = useMoto();
    const glue = () => new Glue({ endpoint: moto.endpoint });

    async function drop(name, write) {
      await write(join(folder, name));
      for (const { key, path } of await identify(join(folder, name), folder)) await uploadFile(key, path);
    }

    /** Hands the first batch that there is to its function. False when all queues are empty. */
    async function deliver() {
      for (const { name, consumer, batchSize } of queues) {
        const QueueUrl = queueUrl(name);
        const receive = new ReceiveMessageCommand({
          QueueUrl,
          MaxNumberOfMessages: batchSize,
          WaitTimeSeconds: 0,
        });
        const { Messages = [] } = await sqs().send(receive);
        if (Messages.length === 0) continue;
        await lambdas[consumer.name].call(sqsEvent(name, Messages), { AWS_ENDPOINT_URL_GLUE: moto.endpoint });
        for (const { ReceiptHandle } of Messages)
          await sqs().send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
        return true;
      }
      return false;
    }

    beforeAll(async () => {
      await glue().createDatabase({ DatabaseInput: { Name: graph.stage.glueDatabase } });
      await generateMonth(join(folder, FETCHED), FETCHED, { rows: 500 });
      tlc.files.set(FETCHED, readFileSync(join(folder, FETCHED)));
      const openMeteo = await serve((_, response) => response.end(sampleReading(0).value));
      Object.assign(process.env, { DROPOFF_TLC_URL: tlc.url, DROPOFF_OPEN_METEO_URL: openMeteo.url });

      await drop(OLD, (path) => generateMonth(path, OLD, { rows: 500, layout: "2009" }));
      for (const { sample } of pipelines) {
        for (const [name, content] of Object.entries((await sample()).dropped ?? {}))
          await drop(name, (path) => writeFileSync(path, content));
      }
      await drop("register.xlsx", async (path) =>
        writeFileSync(
          path,
          await workbookOf([
            ["Id", "titre", "description", "service", "date"],
            [1, "a", "b", "Bloc", "2024-01-31"],
          ]),
        ),
      );
      await writeObject(
        `${PARTS}part-0.json`,
        '{"dispatching_base_num":"B1","pickup_datetime":"2020-04-02 08:00:00"}',
      );
      await writeObject(`${PARTS}_SUCCESS`, Buffer.alloc(0));
      await writeObject("raw/notes.txt", "No step takes this.");
      await writeObject("raw/green_tripdata_2025-01.parquet", "This is not Parquet.");
      for (const { name } of triggeredBy("schedule")) await lambdas[name].call(scheduledEvent(name));
      await openMeteo.stop();
      while (await deliver());
    }, 600_000);

    it.each(triggeredBy("bucket", "queue", "schedule"))(
      "$name is called, and gives nothing back",
      ({ name }) => {
        expect(lambdas[name].calls).not.toEqual([]);
        for (const { result, stderr } of lambdas[name].calls)
          expect(result?.batchItemFailures ?? [], stderr).toEqual([]);
      },
    );

    it.each(functions.filter(({ trigger }) => trigger.drops))(
      "$name keeps rows of a file",
      async ({ name }) => {
        const kept = (await listReceipts()).map(({ steps }) => steps[name]?.kept ?? 0);
        expect(Math.max(...kept)).toBeGreaterThan(0);
      },
    );

    it("finishes all but the bad files", async () => {
      const unfinished = (await listReceipts()).filter(({ state }) => state !== "done");
      expect(
        unfinished.map(({ key, state }) => `${key} ${state}`),
        JSON.stringify(unfinished),
      ).toEqual(["raw/green_tripdata_2025-01.parquet failed", "raw/notes.txt failed"]);
    });

    it("lists the Iceberg tables in the stage's Glue database", async () => {
      const { TableList } = await glue().getTables({ DatabaseName: graph.stage.glueDatabase });
      expect(TableList).toContainEqual(
        expect.objectContaining({ Parameters: expect.objectContaining({ table_type: "ICEBERG" }) }),
      );
    });

    it("reports each failed file under a metric that an alarm watches", () => {
      const lines = Object.values(lambdas).flatMap(({ calls }) => calls.flatMap(({ log }) => log));
      const failures = lines.filter((line) => line.FilesFailed > 0);
      expect(failures.map(({ step }) => step)).toEqual(expect.arrayContaining(["route", "clean"]));
      for (const line of failures) {
        const [{ Namespace, Dimensions }] = line._aws.CloudWatchMetrics;
        const dimensions = Object.fromEntries(Dimensions[0].map((name) => [name, line[name]]));
        expect(graph.all("cloudwatch/metricAlarm")).toContainEqual(
          expect.objectContaining({ namespace: Namespace, metricName: "FilesFailed", dimensions }),
        );
      }
    });
  });

  describeWith([kafka], "fed by Kafka", () => {
    useKafkaHome();

    it.each(triggeredBy("kafka"))("$name sends its result to a real broker", async ({ name, trigger }) => {
      const topic = settings()[trigger.topic];
      const record = {
        topic,
        partition: 0,
        offset: 7,
        value: Buffer.from(sampleReading(0).value).toString("base64"),
      };
      await lambdas[name].call({ eventSource: "SelfManagedKafka", records: { [`${topic}-0`]: [record] } });
      expect(await readTopic(settings().DROPOFF_WEATHER_OUTPUT_TOPIC)).toHaveLength(1);
    });
  });
});
