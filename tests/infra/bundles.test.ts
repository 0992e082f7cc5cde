import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Glue } from "@aws-sdk/client-glue";
import { DeleteMessageCommand, ReceiveMessageCommand } from "@aws-sdk/client-sqs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { identify } from "../../cli/drop/identify.ts";
import { queryLake } from "../../cli/lake/query.ts";
import { serve } from "../../cli/sample/server.ts";
import { queryWarehouse } from "../../cli/warehouse.ts";
import { sqs } from "../../functions/aws/clients.ts";
import { queueUrl } from "../../functions/aws/queues.ts";
import { deleteObject, writeObject } from "../../functions/bucket/objects.ts";
import { uploadFile } from "../../functions/bucket/transfer.ts";
import { produce } from "../../functions/kafka/produce.ts";
import { config, declared } from "../../functions/pipelines/datasets/sample.ts";
import { pipelines } from "../../functions/pipelines/index.ts";
import { settings } from "../../functions/pipelines/settings.ts";
import { generateMonth } from "../../functions/pipelines/taxi/sample/trips.ts";
import { sampleReading } from "../../functions/pipelines/weather/sample.ts";
import { listReceipts } from "../../functions/runtime/receipt-store.ts";
import { scheduledEvent, sqsEvent } from "../../localstack/runner/events.ts";
import { functions } from "../../stacks/index.ts";
import { releaseAt } from "../../stacks/release.ts";
import { queues } from "../../stacks/wiring.ts";
import { kafka, readTopic, useKafkaHome } from "../support/kafka.ts";
import { useMoto } from "../support/moto.ts";
import { describeWith, python, ROOT } from "../support/needs.ts";
import { npms } from "../support/package.ts";
import { useReceiver } from "../support/receiver.ts";
import { useBucket, useDatabase, useFolder } from "../support/services.ts";
import { useTlc } from "../support/tlc.ts";
import { workbookOf } from "../support/workbook.ts";
import { unzipLambda } from "./support/lambda.ts";
import { deployFromPackage } from "./support/packed.ts";
import { sstPlatform } from "./support/project.ts";
import { useGraph } from "./support/synthesize.ts";

const MB = 1024 * 1024;
const PARTS = "raw/fhv_tripdata_2020-04.json/";
const FETCHED = "yellow_tripdata_2025-01.parquet";
/** It has coordinates, so its steps also need the zone shapes. */
const OLD = "yellow_tripdata_2009-01.parquet";
const ORDERS = "SELECT order_id, zip, amount::float8 FROM orders ORDER BY order_id";
/** A function that needs a broker is tried with one, whatever its trigger. */
const triggeredBy = (...types) =>
  functions.filter(
    ({ trigger, access }) =>
      types.includes(trigger.type) && Boolean(access.kafka) === types.includes("kafka"),
  );

/** What IAM would be asked for a request of the function `name`, if that went to the bucket. */
function needOf(name, { method, path }) {
  const [, bucket, ...parts] = path.split("?")[0].split("/").map(decodeURIComponent);
  if (bucket !== settings().DROPOFF_BUCKET) return [];
  const key = parts.join("/");
  const read = key ? "GetObject" : "ListBucket";
  const action = { GET: read, HEAD: read, PUT: "PutObject", POST: "PutObject", DELETE: "DeleteObject" }[
    method
  ];
  return [[name, `s3:${action}`, key]];
}

describeWith([sstPlatform, npms], "each function of the tarball, bundled as SST would and run alone", () => {
  const folder = useFolder();
  const graph = useGraph(() =>
    deployFromPackage(join(folder, "shop"), config, {
      START_DATE: "2025-01",
      END_DATE: "2025-01",
      DROPOFF_WEATHER_PLACES: "48.85,2.35",
      // A call takes these four from this process instead.
      DROPOFF_ALERT_URL: "http://127.0.0.1:1",
      DROPOFF_TLC_URL: process.env.DROPOFF_TLC_URL,
      DROPOFF_OPEN_METEO_URL: process.env.DROPOFF_OPEN_METEO_URL,
      DROPOFF_KAFKA_BROKERS: "127.0.0.1:1",
      DROPOFF_KAFKA_SUBNETS: "subnet-1",
      DROPOFF_KAFKA_SECURITY_GROUPS: "sg-1",
    }),
  );
  const lambdas = {};
  beforeAll(async () => {
    for (const { name } of functions) lambdas[name] = await unzipLambda(graph, name, folder);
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
      expect(warnings).toEqual([]);
      expect(bytes).toBeLessThan((duckdb ? 250 : 10) * MB);
      expect(readFileSync(join(code, "bundle.mjs"), "utf8").includes('from "@duckdb/')).toBe(duckdb);
      expect(existsSync(join(code, "node_modules/@duckdb/node-bindings-linux-x64/duckdb.node"))).toBe(duckdb);
    },
  );

  it("comes from the package, in an app that is named after its folder", () => {
    expect(graph.builds.map(({ handler }) => handler).toSorted()).toEqual(
      functions.map(({ name }) => `node_modules/dropoff/dist/functions/handlers/${name}.handler`).toSorted(),
    );
    expect(graph.stage).toMatchObject({
      app: "shop",
      glueDatabase: "shop_check",
      release: releaseAt(ROOT),
    });
  });

  it("has an sst.config.ts that is well typed, and options that are checked", () => {
    expect(graph.typeFaults()).toBe("");
    expect(graph.typeFaults("{ vpc: 1 }")).toMatch(/sst.config.ts.*'number' is not assignable/);
  });

  it("has DuckDB in the three steps that trips and datasets share and in profile, and nowhere else", () => {
    const has = ({ folder: code }) =>
      readFileSync(join(code, "bundle.mjs"), "utf8").includes("@duckdb/node-");
    expect(Object.keys(lambdas).filter((name) => has(lambdas[name]))).toEqual([
      "clean",
      "load",
      "history",
      "profile",
    ]);
  });

  describeWith([python], "fed by its queue or its schedule", () => {
    useBucket();
    useDatabase();
    const tlc = useTlc();
    const moto = useMoto();
    const receiver = useReceiver();
    const glue = () => new Glue({ endpoint: moto.endpoint });

    const storedConfig = () => graph.one("s3/bucketObjectv2", { bucket: graph.bucket.bucket });
    const orders = async () => [(await queryWarehouse(ORDERS)).rows, (await queryLake(ORDERS)).rows];

    async function drop(name, write) {
      await write(join(folder, name));
      for (const { key, path } of await identify(join(folder, name), folder, async () => false))
        await uploadFile(key, path);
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
        await lambdas[consumer.name].call(sqsEvent(name, Messages), {
          AWS_ENDPOINT_URL_GLUE: moto.endpoint,
        });
        for (const { ReceiptHandle } of Messages)
          await sqs().send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
        return true;
      }
      return false;
    }

    beforeAll(async () => {
      await glue().createDatabase({ DatabaseInput: { Name: graph.stage.glueDatabase } });
      await writeObject(storedConfig().key, storedConfig().content);
      await writeObject("data/orders/january.csv", declared.orders["january.csv"]);
      await generateMonth(join(folder, FETCHED), FETCHED, { rows: 500 });
      tlc.files.set(FETCHED, readFileSync(join(folder, FETCHED)));
      const openMeteo = await serve((_, response) => response.end(sampleReading(0).value));
      Object.assign(process.env, {
        DROPOFF_TLC_URL: tlc.url,
        DROPOFF_OPEN_METEO_URL: openMeteo.url,
        DROPOFF_ALERT_URL: receiver.url,
      });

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

    it.each(functions.filter(({ name, trigger }) => trigger.drops && name !== "profile"))(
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

    it("posts each bad file once, from outside the VPC", async () => {
      for (const _ of [1, 2]) await lambdas.alert.call(scheduledEvent("alert"));
      expect(receiver.alerts.toSorted((a, b) => a.key.localeCompare(b.key))).toMatchObject([
        { key: "raw/green_tripdata_2025-01.parquet", stage: "check" },
        { key: "raw/notes.txt", text: expect.stringContaining("dropoff status --stage check") },
      ]);
      expect(graph.lambda("load").vpcConfig).toBeDefined();
      expect(graph.lambda("alert").vpcConfig).toBeUndefined();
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

    it("runs a keyed dataset by the config that the deployment stores", async () => {
      const { steps } = (await listReceipts()).find(({ dataset }) => dataset === "orders");
      const counts = {
        kept: 4,
        reasons: { negative_amount: 1, unreadable: 1 },
        warned: { large_amount: 1 },
      };
      expect(steps).toMatchObject({ clean: counts, load: counts, history: counts });
      const latest = [
        [1, "01400", 19.9],
        [2, "75001", 216],
        [4, "69002", 12_500],
      ];
      expect(await orders()).toEqual([latest, latest]);
    });

    it("rebuilds that dataset for a changed type, by way of the next file and the sweep", async () => {
      const before = await orders();
      const changed = JSON.parse(storedConfig().content);
      changed.datasets.orders.columns.find(({ name }) => name === "zip").type = "integer";
      await writeObject(storedConfig().key, JSON.stringify(changed));
      await writeObject(
        "data/orders/february.csv",
        "Order ID,Zip,Total,Updated at\n4,06000,1.50,2025-02-01 08:00:00\n",
      );
      while (await deliver());
      expect(await orders()).toEqual(before);

      await lambdas.sweep.call(scheduledEvent("sweep"));
      while (await deliver());
      const latest = [
        [1, 1400, 19.9],
        [2, 75_001, 216],
        [4, 6000, 1.5],
      ];
      expect(await orders()).toEqual([latest, latest]);
      expect((await listReceipts("data/")).map(({ state }) => state)).toEqual(["done", "done"]);
      const { Table } = await glue().getTable({ DatabaseName: graph.stage.glueDatabase, Name: "orders" });
      expect(Table.StorageDescriptor.Columns).toContainEqual({ Name: "zip", Type: "bigint" });
    }, 600_000);

    it("widens an inferred type with no sweep, and narrows it again", async () => {
      const zips = async () => {
        while (await deliver());
        const query = "SELECT zip FROM towns ORDER BY source_key";
        return [(await queryWarehouse(query)).rows.flat(), (await queryLake(query)).rows.flat()];
      };
      await writeObject("data/towns/a.csv", "zip\n75001\n");
      expect(await zips()).toEqual([[75_001], [75_001]]);
      await writeObject("data/towns/b.csv", "zip\n01400\n");
      expect(await zips()).toEqual(Array(2).fill(["75001", "01400"]));
      await deleteObject("data/towns/b.csv");
      expect(await zips()).toEqual([[75_001], [75_001]]);
    }, 600_000);

    it("has asked nothing of the bucket that its deployed policy forbids", () => {
      const needs = Object.entries(lambdas).flatMap(([name, { calls }]) =>
        calls.flatMap(({ requests }) => requests.flatMap((request) => needOf(name, request))),
      );
      expect(needs).toContainEqual(["load", "s3:GetObject", "config/dropoff.json"]);
      expect(needs).toContainEqual([
        "sweep",
        "s3:GetObject",
        expect.stringMatching(/^rebuilds\/data\/orders\//),
      ]);
      expect(needs.filter((need) => !graph.may(...need))).toEqual([]);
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

    it("sends that reading's windows, and asks nothing that its policy forbids", async () => {
      const { call, calls } = lambdas["weather-windows"];
      await call(scheduledEvent("weather-windows"));
      expect(await readTopic(settings().DROPOFF_WEATHER_AGGREGATES_TOPIC)).toHaveLength(5);
      const needs = calls.flatMap(({ requests }) =>
        requests.flatMap((each) => needOf("weather-windows", each)),
      );
      expect(needs).toContainEqual([
        "weather-windows",
        "s3:PutObject",
        "windows/weather_aggregates/ledger.json",
      ]);
      expect(needs.filter((need) => !graph.may(...need))).toEqual([]);
    });

    it("finds the stage's group behind, once it has an earlier call to measure by", async () => {
      const { call, calls } = lambdas["weather-lag"];
      await produce(settings().DROPOFF_WEATHER_INPUT_TOPIC, [{ key: null, value: "{}", headers: {} }]);
      const group = "dropoff-weather-check-123456789012-eu-west-3";
      expect((await call(scheduledEvent("weather-lag"))).result).toEqual({ group, overdue: null });
      const { overdue } = (await call(scheduledEvent("weather-lag"))).result;
      expect(Object.values(overdue)).toEqual([1]);
      const needs = calls.flatMap(({ requests }) => requests.flatMap((each) => needOf("weather-lag", each)));
      expect(needs).toContainEqual(["weather-lag", "s3:PutObject", "lag/weather_stream.json"]);
      expect(needs.filter((need) => !graph.may(...need))).toEqual([]);
    });
  });
});
