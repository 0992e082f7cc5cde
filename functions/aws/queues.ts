import { BatchProcessor, EventType, processPartialResponse } from "@aws-lambda-powertools/batch";
import { SendMessageCommand } from "@aws-sdk/client-sqs";
import type { Context, SQSBatchResponse, SQSEvent, SQSRecord } from "aws-lambda";
import { z } from "zod";
import { wiringSettings } from "../config/services.ts";
import { describeError } from "../errors.ts";
import { sqs } from "./clients.ts";
import { logger } from "./observability.ts";

/** A job only says which file to look at. What is to be done stands in that file's receipt. */
const job = z.object({ format: z.literal(1).default(1), key: z.string() });

export function jobBody(key: string): string {
  return JSON.stringify(job.parse({ key }));
}

export function jobKey(body: string): string {
  return job.parse(JSON.parse(body)).key;
}

export function queueUrl(queue: string): string {
  const url = wiringSettings().DROPOFF_QUEUES[queue];
  if (!url)
    throw new Error(`No access to the queue "${queue}". Declare it under \`send\` in the function's access.`);
  return url;
}

export async function sendJob(queue: string, key: string): Promise<void> {
  await sqs().send(new SendMessageCommand({ QueueUrl: queueUrl(queue), MessageBody: jobBody(key) }));
}

export type QueueHandler = (event: SQSEvent, context: Context) => Promise<SQSBatchResponse>;

/** A Lambda handler that gives back to the queue only the messages whose `handle` threw. */
export function queueHandler(handle: (body: string, context: Context) => Promise<void>): QueueHandler {
  return (event, context) => {
    logger.addContext(context);
    const handleRecord = async (record: SQSRecord): Promise<void> => {
      try {
        await handle(record.body, context);
      } catch (error) {
        logger.error("message goes back to its queue", { cause: describeError(error) });
        throw error;
      }
    };
    return processPartialResponse(event, handleRecord, new BatchProcessor(EventType.SQS), {
      processInParallel: false,
      throwOnFullBatchFailure: false,
    });
  };
}
