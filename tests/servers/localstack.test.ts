import { existsSync } from "node:fs";
import { join } from "node:path";
import { S3 } from "@aws-sdk/client-s3";
import { SQS } from "@aws-sdk/client-sqs";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { sqs as stackSqs } from "../../functions/aws/clients.ts";
import { writeObject } from "../../functions/bucket/objects.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import { poll } from "../../localstack/runner/poller.ts";
import { queues, watchedFolders } from "../../stacks/wiring.ts";
import {
  COUNTS,
  INCIDENTS,
  itRunsEveryPipeline,
  localCopy,
  MONTH,
  ORDERS,
  settingsFor,
  settled,
} from "../support/every-pipeline.ts";
import { until, useHome } from "../support/home.ts";
import { conda, describeWith } from "../support/needs.ts";
import { localstack, loopbackAlone, useLocalStack } from "../support/own-servers.ts";

const Bucket = "with.sqs";
const LOST = /The bucket s3:\/\/with.sqs at \S+ was lost or emptied/;
const THEIRS = {
  Id: "theirs",
  QueueArn: "arn:aws:sqs:us-east-1:000000000000:theirs",
  Events: ["s3:ObjectCreated:*"],
  Filter: { Key: { FilterRules: [{ Name: "Prefix", Value: "cleaned/" }] } },
};

describeWith([conda("s3"), localstack, loopbackAlone], "LocalStack", () => {
  const server = useLocalStack();
  const home = useHome({ DROPOFF_BUCKET: Bucket });
  const s3 = () => new S3({ endpoint: server.access.AWS_ENDPOINT_URL, forcePathStyle: true });
  const sqs = () => new SQS({ endpoint: server.access.AWS_ENDPOINT_URL });
  let up;

  beforeAll(async () => {
    Object.assign(home.settings, settingsFor(home, server));
    await s3().createBucket({ Bucket });
    await sqs().createQueue({ QueueName: "theirs" });
    // As an older dropoff might have left it.
    await sqs().createQueue({ QueueName: "with_sqs-clean", Attributes: { VisibilityTimeout: "30" } });
    await s3().putBucketNotificationConfiguration({
      Bucket,
      NotificationConfiguration: { QueueConfigurations: [THEIRS] },
    });
    await s3().putObject({ Bucket, Key: "data/early/a.csv", Body: "n\n1\n" });
    up = await home.up();
  });

  /** The sweep leaves a damaged receipt alone, so only the file's event can start its steps. */
  async function dropUnswept(key) {
    await writeObject(`receipts/${key}.json`, "damaged");
    await server.copy(localCopy(home, key), `${Bucket}/${key}`);
    await until(async () => !(await readReceipt(key)).damaged);
    return (await settled(key))[0];
  }

  it("takes up a file that was there first, and removes it", async () => {
    expect(await settled("data/early/a.csv")).toMatchObject([{ state: "done", source_rows: 1 }]);
    expect((await home.dropoff(["remove", "early"])).status).toBe(0);
    expect(up.stderr).not.toContain("Warning");
  });

  itRunsEveryPipeline(home, server);

  it("hears of a file through the server's SQS", async () => {
    expect(await dropUnswept(INCIDENTS)).toMatchObject({ state: "done", source_rows: 7 });
  });

  it("has added its notifications beside those that were there", async () => {
    const { QueueConfigurations } = await s3().getBucketNotificationConfiguration({ Bucket });
    expect(QueueConfigurations).toHaveLength(1 + watchedFolders.length);
    expect(QueueConfigurations).toContainEqual(THEIRS);
  });

  it("has brought a queue that was there up to date", async () => {
    const { QueueUrl } = await sqs().getQueueUrl({ QueueName: "with_sqs-clean" });
    const { Attributes } = await sqs().getQueueAttributes({ QueueUrl, AttributeNames: ["All"] });
    expect(Attributes).toMatchObject({
      VisibilityTimeout: "5400",
      RedrivePolicy: expect.stringContaining("clean-dead"),
    });
  });

  it("makes a deleted queue again, adds no notification twice, and speaks of no loss", async () => {
    const { QueueUrl } = await sqs().getQueueUrl({ QueueName: "with_sqs-landing" });
    await sqs().deleteQueue({ QueueUrl });
    await until(() =>
      sqs()
        .getQueueUrl({ QueueName: "with_sqs-landing" })
        .catch(() => {}),
    );
    expect(await dropUnswept(INCIDENTS)).toMatchObject({ state: "done" });
    const { QueueConfigurations } = await s3().getBucketNotificationConfiguration({ Bucket });
    expect(QueueConfigurations).toHaveLength(1 + watchedFolders.length);
    expect(up.stderr).not.toMatch(LOST);
  });

  it("does not ask again and again to delete a message whose queue was lost", async () => {
    const { QueueUrl } = await sqs().createQueue({ QueueName: "fleeting" });
    await sqs().sendMessage({ QueueUrl, MessageBody: "job" });
    process.env.DROPOFF_QUEUES = JSON.stringify({
      ...JSON.parse(process.env.DROPOFF_QUEUES),
      fleeting: QueueUrl,
    });
    const sent = vi.spyOn(stackSqs(), "send");
    const stopping = new AbortController();
    const invoke = async () => {
      await sqs().deleteQueue({ QueueUrl });
      return { batchItemFailures: [] };
    };
    const queue = { ...queues[0], name: "fleeting", batchSize: 1 };
    const polling = poll(
      queue,
      { spec: queue.consumer, concurrency: 1, invoke },
      { runId: "test" },
      stopping.signal,
    );
    const calls = () => sent.mock.calls.map(([command]) => command.constructor.name.replace("Command", ""));
    await until(() => calls().length > 3);
    stopping.abort();
    await polling;
    expect(calls().filter((name) => name.startsWith("Delete"))).toEqual(["DeleteMessageBatch"]);
  });

  it("does not answer for another bucket while it runs", async () => {
    const { status, stderr } = await home.dropoff(["status"], { env: { DROPOFF_BUCKET: "another" } });
    expect(status).toBe(1);
    expect(stderr).toContain(`stack is running on s3://${Bucket}`);
  });

  describe("restarted while `up` runs", () => {
    let before;
    beforeAll(async () => {
      before = await home.sql(COUNTS);
      await server.stop();
      await server.start();
    });

    it("says that the bucket was lost, and whose rows are left", async () => {
      await until(() => up.stderr.includes("No receipt accounts for"));
      expect(up.stderr).toMatch(LOST);
      const { stdout, stderr } = await home.dropoff(["sql", COUNTS, "--json"]);
      expect(JSON.parse(stdout)).toEqual(before);
      expect(stderr).toContain("holds only what was dropped since");
      expect(stderr).toContain("No receipt accounts for fact_trips_yellow_2009_01 in PostgreSQL");
    });

    it("hears of files through SQS again, still goes by the config, and doubles no row", async () => {
      // Only the declaration rejects the refund.
      expect((await dropUnswept(ORDERS)).steps.clean.reasons).toMatchObject({ negative_amount: 1 });
      expect(await home.sql(COUNTS)).toEqual(before);
    });
  });

  describe("restarted between commands, with a script that makes the bucket again", () => {
    let before;
    beforeAll(async () => {
      before = await home.sql(COUNTS);
      await up.stop();
      await server.stop();
      await server.start();
      await s3().createBucket({ Bucket });
    });

    it("does not take the lost bucket for an empty one", async () => {
      const { stderr } = await home.dropoff(["status"]);
      expect(stderr).toMatch(LOST);
      expect(stderr).toContain("No receipt accounts for");
    });

    it("is whole again, and warns no more, once the files are dropped again", async () => {
      await server.copy(localCopy(home, ""), `${Bucket}/`);
      await server.copy(home.file("_SUCCESS"), `${Bucket}/data/visits/export.parts/_SUCCESS`);
      await home.up();
      await settled(MONTH, ORDERS, INCIDENTS, "data/visits/export.parts/");
      const [counts, verified] = await Promise.all([
        home.dropoff(["sql", COUNTS, "--json"]),
        home.dropoff(["verify"]),
      ]);
      expect([JSON.parse(counts.stdout), counts.stderr]).toEqual([before, ""]);
      expect(verified.status).toBe(0);
      expect(existsSync(join(home.path, "lost-bucket.json"))).toBe(false);
    });
  });
});
