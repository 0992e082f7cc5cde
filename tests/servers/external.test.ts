import { readFileSync } from "node:fs";
import { request } from "node:http";
import { S3 } from "@aws-sdk/client-s3";
import { SQS } from "@aws-sdk/client-sqs";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { serve } from "../../cli/sample/server.ts";
import { generateMonth } from "../../functions/pipelines/taxi/sample/trips.ts";
import { watchedFolders } from "../../stacks/wiring.ts";
import { until, useHome } from "../support/home.ts";
import { useMoto } from "../support/moto.ts";
import { describeWith, python } from "../support/needs.ts";

const ROWS = 500;
const INCIDENTS = "id,titre,description,service,date\n1,Panne,Écran noir,Urgences,2024-01-05\n";

describeWith([python], "a server of the user's own", () => {
  const moto = useMoto();
  const s3 = () => new S3({ endpoint: moto.endpoint, region: "us-east-1", forcePathStyle: true });
  const sqs = () => new SQS({ endpoint: moto.endpoint, region: "us-east-1" });
  const servers = [];
  afterAll(() => Promise.all(servers.map((server) => server.stop())));

  /** moto, less what `intercept` refuses with an S3 error code, or takes out of a request. */
  async function motoBehind(intercept) {
    const server = await serve((incoming, response) => {
      const code = intercept(incoming);
      if (code)
        return response.writeHead(400).end(`<Error><Code>${code}</Code><Message>No.</Message></Error>`);
      const { method, headers, url } = incoming;
      const outgoing = request(moto.endpoint + url, { method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      );
      incoming.pipe(outgoing.on("error", () => response.destroy()));
    });
    servers.push(server);
    return server.url;
  }

  async function month(home, name) {
    await generateMonth(home.file(name), name, { rows: ROWS });
    return home.file(name);
  }

  async function keysIn(Bucket, Prefix) {
    return (await s3().listObjectsV2({ Bucket, Prefix })).Contents?.map(({ Key }) => Key) ?? [];
  }

  /** Drops a file as another program would, and waits for its receipt to be done. */
  async function dropAndWait(Bucket, Key, Body) {
    await s3().putObject({ Bucket, Key, Body });
    return until(async () => {
      const stored = await s3()
        .getObject({ Bucket, Key: `receipts/${Key}.json` })
        .catch(() => {});
      const receipt = stored && JSON.parse(await stored.Body.transformToString());
      return ["done", "failed"].includes(receipt?.state) && receipt;
    });
  }

  describe("with SQS", () => {
    const Bucket = "with.sqs";
    const home = useHome({ DROPOFF_BUCKET: Bucket });
    // `up` points this process at the bucket, where the next home must not follow.
    afterAll(() => delete process.env.DROPOFF_BUCKET);
    let theirs = {};
    beforeAll(async () => {
      home.settings.AWS_ENDPOINT_URL = moto.endpoint;
      await s3().createBucket({ Bucket });
      await sqs().createQueue({ QueueName: "theirs" });
      // As an older dropoff might have left it.
      await sqs().createQueue({ QueueName: "with_sqs-clean", Attributes: { VisibilityTimeout: "30" } });
      theirs = {
        Id: "theirs",
        QueueArn: "arn:aws:sqs:us-east-1:123456789012:theirs",
        Events: ["s3:ObjectCreated:*"],
        Filter: { Key: { FilterRules: [{ Name: "prefix", Value: "cleaned/" }] } },
      };
      await s3().putBucketNotificationConfiguration({
        Bucket,
        NotificationConfiguration: { QueueConfigurations: [theirs] },
      });
    });

    it("runs the taxi job there, and takes up a file that was there first", async () => {
      await s3().putObject({ Bucket, Key: "incidents/early.csv", Body: INCIDENTS });
      const [receipt] = await home.json(["run", await month(home, "yellow_tripdata_2025-01.parquet")]);
      expect(receipt).toMatchObject({ state: "done", source_rows: ROWS });
      expect(await keysIn(Bucket, "cleaned/yellow_tripdata_2025-01/")).not.toEqual([]);
      await home.up();
      expect(
        await home.sql(
          "SELECT (SELECT count(*) FROM fact_trips) AS trips, count(*) AS incidents FROM incidents",
        ),
      ).toEqual([{ trips: receipt.steps.load.kept, incidents: 1 }]);
    });

    it("hears of a file that another program drops", async () => {
      expect(await dropAndWait(Bucket, "incidents/café + 1.csv", INCIDENTS)).toMatchObject({ state: "done" });
    });

    it("has added its notifications once, beside those that were there", async () => {
      const { QueueConfigurations } = await s3().getBucketNotificationConfiguration({ Bucket });
      expect(QueueConfigurations).toHaveLength(1 + watchedFolders.length);
      expect(QueueConfigurations).toContainEqual(theirs);
    });

    it("has brought a queue that was there up to date", async () => {
      const { QueueUrl } = await sqs().getQueueUrl({ QueueName: "with_sqs-clean" });
      const { Attributes } = await sqs().getQueueAttributes({ QueueUrl, AttributeNames: ["All"] });
      expect(Attributes).toMatchObject({
        VisibilityTimeout: "5400",
        RedrivePolicy: expect.stringContaining("clean-dead"),
      });
    });

    it("does not answer for another bucket while it runs", async () => {
      const { status, stderr } = await home.dropoff(["status"], { env: { DROPOFF_BUCKET: "another" } });
      expect(status).toBe(1);
      expect(stderr).toContain(`stack is running on s3://${Bucket}`);
    });
  });

  describe("with S3 alone, as MinIO is", () => {
    const Bucket = "s3-alone";
    const home = useHome({ DROPOFF_BUCKET: Bucket, AWS_REGION: "eu-west-3" });
    beforeAll(async () => {
      home.settings.AWS_ENDPOINT_URL = await motoBehind(
        ({ headers }) => headers["x-amz-target"] && "BadRequest",
      );
      await home.up();
    });

    it("creates the bucket and runs the taxi job there, with the queues kept local", async () => {
      const [receipt] = await home.json(["run", await month(home, "yellow_tripdata_2025-01.parquet")]);
      expect(receipt).toMatchObject({ state: "done", source_rows: ROWS });
      expect(await keysIn(Bucket, "cleaned/yellow_tripdata_2025-01/")).not.toEqual([]);
      expect(await keysIn(Bucket, "receipts/")).toEqual([`receipts/${receipt.key}.json`]);
    });

    it("finds a file that another program drops", async () => {
      const name = "yellow_tripdata_2025-02.parquet";
      const receipt = await dropAndWait(Bucket, `raw/${name}`, readFileSync(await month(home, name)));
      expect(receipt).toMatchObject({ state: "done", source_rows: ROWS });
    });
  });

  describe("that falls short", () => {
    const home = useHome({ DROPOFF_BUCKET: "falls-short" });

    it("is swept if it refuses our notifications", async () => {
      const AWS_ENDPOINT_URL = await motoBehind(
        ({ method, url }) => method === "PUT" && url.includes("?notification") && "InvalidArgument",
      );
      const receipts = await home.json(["run", home.file("a.csv", INCIDENTS)], { env: { AWS_ENDPOINT_URL } });
      expect(receipts).toMatchObject([{ state: "done" }]);
    });

    it.each(["if-match", "if-none-match"])("is refused if it ignores %s", async (header) => {
      const AWS_ENDPOINT_URL = await motoBehind(({ headers }) => void delete headers[header]);
      const { status, stderr } = await home.dropoff(["status"], { env: { AWS_ENDPOINT_URL } });
      expect(status).toBe(1);
      expect(stderr).toContain("ignores If-Match or If-None-Match");
    });

    it("is named if it does not answer", async () => {
      const stopped = await serve(() => {});
      await stopped.stop();
      const { status, stderr } = await home.dropoff(["status"], { env: { AWS_ENDPOINT_URL: stopped.url } });
      expect(status).toBe(1);
      expect(stderr).toContain(`Cannot use s3://falls-short at ${stopped.url}: connect ECONNREFUSED`);
    });
  });
});
