/** Makes ready a server that the user runs, such as LocalStack or MinIO. This process points at it. */
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type BucketLocationConstraint, CreateBucketCommand, HeadBucketCommand } from "@aws-sdk/client-s3";
import { ListQueuesCommand } from "@aws-sdk/client-sqs";
import { httpStatus, s3, sqs } from "../functions/aws/clients.ts";
import { RECEIPTS } from "../functions/bucket/keys.ts";
import { bucketName, deleteObject, writeObjectIf } from "../functions/bucket/objects.ts";
import { createQueues } from "./provision.ts";

/** These queues outlive a stack, and so may its last poll, which would take a job from the next stack. */
const POLL_SECONDS = 1;
/** SQS allows 80 characters in a name, and the queue's own part needs room. */
const LONGEST_PREFIX = 50;

export async function prepareBucket(): Promise<void> {
  const Bucket = bucketName();
  try {
    await s3().send(new HeadBucketCommand({ Bucket }));
  } catch (error) {
    // The answer to a HEAD has no body, and so no message.
    if (httpStatus(error) === 403) throw new Error("The server refused these keys.");
    if (httpStatus(error) !== 404) throw error;
    const region = (await s3().config.region()) as BucketLocationConstraint | "us-east-1";
    // S3 wants every region named but its first.
    const CreateBucketConfiguration = region === "us-east-1" ? undefined : { LocationConstraint: region };
    await s3().send(new CreateBucketCommand({ Bucket, CreateBucketConfiguration }));
  }
  await checkConditionalWrites();
}

/** Receipts and Iceberg commits rest on these, and a server that lacks them may ignore them silently. */
async function checkConditionalWrites(): Promise<void> {
  const key = `${RECEIPTS}probe-${randomUUID()}`;
  await writeObjectIf(key, Buffer.from("first"), undefined);
  try {
    const overwrote =
      (await writeObjectIf(key, Buffer.from("second"), undefined)) ||
      (await writeObjectIf(key, Buffer.from("third"), `"${"0".repeat(32)}"`));
    if (overwrote) throw new Error("The server ignores If-Match or If-None-Match on writes. Upgrade it.");
  } finally {
    await deleteObject(key);
  }
}

/** The queues' URLs by name, or nothing if the server has no SQS. They are named after the bucket. */
export async function prepareQueues(): Promise<Record<string, string> | undefined> {
  const answer = await sqs()
    .send(new ListQueuesCommand({ MaxResults: 1 }))
    .catch(() => undefined);
  if (!answer) return undefined;
  const prefix = `${bucketName().replaceAll(".", "_").slice(0, LONGEST_PREFIX)}-`;
  const [urls] = await Promise.all([createQueues(prefix, POLL_SECONDS), sleep(POLL_SECONDS * 1000)]);
  return urls;
}
