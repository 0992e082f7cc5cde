import { BatchProcessor, EventType, processPartialResponse } from "@aws-lambda-powertools/batch";
import { GetQueueAttributesCommand, SendMessageCommand } from "@aws-sdk/client-sqs";
import type { Context, SQSBatchResponse, SQSEvent, SQSRecord } from "aws-lambda";
import { z } from "zod";
import { wiringSettings } from "../config/services.ts";
import { sqs } from "./clients.ts";
import { errorFields, logger } from "./observability.ts";

const JOB_FORMAT = 1;

/** A job only says which file to look at. What is to be done stands in that file's receipt. */
const job = z.object({ format: z.literal(JOB_FORMAT).default(JOB_FORMAT), key: z.string() });

/** SQS refuses the last two code points of the first plane, and the local queue also those after it, such as emoji. */
export function jobBody(key: string): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16)}`;
  return JSON.stringify(job.parse({ key })).replace(/[\ud800-\udfff\ufffe\uffff]/g, escaped);
}

export function jobKey(body: string): string {
  return job.parse(JSON.parse(body)).key;
}

export function keyIfJob(body: string): string | undefined {
  try {
    return jobKey(body);
  } catch {
    return undefined;
  }
}

export function isNewerJob(body: string): boolean {
  try {
    return JSON.parse(body).format > JOB_FORMAT;
  } catch {
    return false;
  }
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

/** About how many messages wait in the queue, and how many were handed out and are hidden. */
export async function queueDepth(queue: string): Promise<{ queued: number; running: number }> {
  const { Attributes } = await sqs().send(
    new GetQueueAttributesCommand({
      QueueUrl: queueUrl(queue),
      AttributeNames: ["ApproximateNumberOfMessages", "ApproximateNumberOfMessagesNotVisible"],
    }),
  );
  const queued = Number(Attributes?.ApproximateNumberOfMessages);
  const running = Number(Attributes?.ApproximateNumberOfMessagesNotVisible);
  if (Number.isNaN(queued + running)) throw new Error(`The queue "${queue}" did not count its messages.`);
  return { queued, running };
}

/** Gives a message back to its queue, for a cause that is in the log already. */
export class TryAgain extends Error {}

export type QueueHandler = (event: SQSEvent, context: Context) => Promise<SQSBatchResponse>;

/** A Lambda handler that gives back to the queue only the messages whose `handle` threw. */
export function queueHandler(handle: (body: string, context: Context) => Promise<void>): QueueHandler {
  return (event, context) => {
    logger.addContext(context);
    const handleRecord = async (record: SQSRecord): Promise<void> => {
      try {
        await handle(record.body, context);
      } catch (error) {
        const fields = error instanceof TryAgain ? {} : errorFields(error);
        logger.error("message goes back to its queue", { key: keyIfJob(record.body), ...fields });
        throw error;
      }
    };
    return processPartialResponse(event, handleRecord, new BatchProcessor(EventType.SQS), {
      processInParallel: false,
      throwOnFullBatchFailure: false,
    });
  };
}
