import { createHash, randomUUID } from "node:crypto";
import type { Message } from "@aws-sdk/client-sqs";
import type { ScheduledEvent, SQSEvent, SQSRecordAttributes } from "aws-lambda";

const ACCOUNT = "000000000000";

function region(): string {
  return process.env.AWS_REGION ?? "us-east-1";
}

export function sqsEvent(queue: string, messages: Message[]): SQSEvent {
  const now = String(Date.now());
  const firstDelivery: SQSRecordAttributes = {
    ApproximateReceiveCount: "1",
    ApproximateFirstReceiveTimestamp: now,
    SenderId: ACCOUNT,
    SentTimestamp: now,
  };
  return {
    Records: messages.map(({ MessageId = randomUUID(), ReceiptHandle = "", Body = "", Attributes }) => ({
      messageId: MessageId,
      receiptHandle: ReceiptHandle,
      body: Body,
      attributes: { ...firstDelivery, ...Attributes },
      messageAttributes: {},
      md5OfBody: createHash("md5").update(Body).digest("hex"),
      eventSource: "aws:sqs",
      eventSourceARN: `arn:aws:sqs:${region()}:${ACCOUNT}:${queue}`,
      awsRegion: region(),
    })),
  };
}

/** The body of the message that S3 sends for a new object. */
export function objectCreatedBody(bucket: string, key: string): string {
  const encoded = key.split("/").map(encodeURIComponent).join("/").replaceAll("%20", "+");
  const record = {
    eventVersion: "2.1",
    eventSource: "aws:s3",
    awsRegion: region(),
    eventTime: new Date().toISOString(),
    eventName: "ObjectCreated:Put",
    s3: { s3SchemaVersion: "1.0", bucket: { name: bucket }, object: { key: encoded } },
  };
  return JSON.stringify({ Records: [record] });
}

export function scheduledEvent(name: string): ScheduledEvent {
  return {
    version: "0",
    id: randomUUID(),
    "detail-type": "Scheduled Event",
    source: "aws.scheduler",
    account: ACCOUNT,
    time: new Date().toISOString(),
    region: region(),
    resources: [`arn:aws:scheduler:${region()}:${ACCOUNT}:schedule/default/${name}`],
    detail: {},
  };
}
