import { setTimeout as sleep } from "node:timers/promises";
import {
  ChangeMessageVisibilityBatchCommand,
  DeleteMessageBatchCommand,
  type Message,
  ReceiveMessageCommand,
} from "@aws-sdk/client-sqs";
import type { SQSBatchResponse } from "aws-lambda";
import pRetry from "p-retry";
import { httpStatus, sqs } from "../../functions/aws/clients.ts";
import { logger } from "../../functions/aws/observability.ts";
import { queueUrl } from "../../functions/aws/queues.ts";
import { describeError } from "../../functions/errors.ts";
import type { QueueSpec } from "../../stacks/wiring.ts";
import { sqsEvent } from "./events.ts";
import { type Local, newRequestId, type Pool } from "./pool.ts";
import { noteFailedCall } from "./recovery.ts";

/** On AWS a failed message waits out its visibility timeout. Here somebody is watching, so it comes back soon. */
const RETRY_SECONDS = [0, 1, 2, 5];
/** The server may still give a message to the poll of a runner that has stopped. It is lost only for this long. */
const UNCONFIRMED_SECONDS = 3;
/** Only a call that lasts longer has its messages hidden for the queue's whole timeout. */
const CONFIRM_AFTER_MS = 250;

/**
 * Feeds a queue to its function until `signal`, as Lambda's event source mapping does. Returns whether every call was
 * seen through. One that was not may have left its lease behind.
 */
export async function poll(
  queue: QueueSpec,
  pool: Pool,
  local: Local,
  signal: AbortSignal,
): Promise<boolean> {
  let unsettled = 0;
  const calls = new Set<Promise<unknown>>();
  const complain = async (error: unknown): Promise<void> => {
    if (signal.aborted) return;
    logger.error("polling failed", { queue: queue.name, cause: describeError(error) });
    await sleep(1000);
  };
  while (!signal.aborted) {
    if (calls.size >= pool.concurrency) await Promise.race(calls);
    const messages = await receive(queue, signal).catch(complain);
    if (!messages?.length) continue;
    unsettled++;
    const call: Promise<unknown> = deliver(messages, queue, pool, local, signal)
      .then(() => unsettled--, complain)
      .finally(() => calls.delete(call));
    calls.add(call);
  }
  await Promise.all(calls);
  return unsettled === 0;
}

async function receive(queue: QueueSpec, abortSignal: AbortSignal): Promise<Message[]> {
  const request = new ReceiveMessageCommand({
    QueueUrl: queueUrl(queue.name),
    VisibilityTimeout: UNCONFIRMED_SECONDS,
    MaxNumberOfMessages: queue.batchSize,
    MessageSystemAttributeNames: ["All"],
  });
  return (await sqs().send(request, { abortSignal })).Messages ?? [];
}

function entriesOf(messages: Message[]): { Id: string; ReceiptHandle: string | undefined }[] {
  return messages.map(({ ReceiptHandle }, at) => ({ Id: String(at), ReceiptHandle }));
}

/** Here and in `remove`, a message that the server refuses only comes again, which does no harm. */
function hide(queue: QueueSpec, messages: Message[], VisibilityTimeout: number): Promise<unknown> {
  const Entries = entriesOf(messages).map((entry) => ({ ...entry, VisibilityTimeout }));
  return sqs().send(new ChangeMessageVisibilityBatchCommand({ QueueUrl: queueUrl(queue.name), Entries }));
}

function remove(queue: QueueSpec, messages: Message[]): Promise<unknown> {
  return sqs().send(
    new DeleteMessageBatchCommand({ QueueUrl: queueUrl(queue.name), Entries: entriesOf(messages) }),
  );
}

async function deliver(
  messages: Message[],
  queue: QueueSpec,
  pool: Pool,
  local: Local,
  signal: AbortSignal,
): Promise<void> {
  const requestId = newRequestId(local);
  let cause = `The function ${pool.spec.name} could not reach the bucket, or its receipt.`;
  let failed: (message: Message) => boolean = () => true;
  const persist = (request: () => Promise<unknown>): Promise<unknown> => {
    // A server that was restarted knows the message no more, and asking again would only hold up the next.
    const shouldRetry = ({ error }: { error: Error }): boolean => httpStatus(error) !== 400;
    return pRetry(request, { retries: 60, minTimeout: 250, maxTimeout: 2000, signal, shouldRetry });
  };
  let confirming: Promise<unknown> | undefined;
  const confirm = (): Promise<unknown> =>
    (confirming ??= persist(() => hide(queue, messages, queue.visibilitySeconds)).catch(() => {}));
  const timer = setTimeout(confirm, CONFIRM_AFTER_MS);
  try {
    const response = (await pool.invoke(sqsEvent(queue.name, messages), requestId)) as SQSBatchResponse;
    failed = ({ MessageId }) => response.batchItemFailures.some((item) => item.itemIdentifier === MessageId);
  } catch (error) {
    cause = describeError(error);
  }
  clearTimeout(timer);
  const { done, left } = Object.groupBy(messages, (message) => (failed(message) ? "left" : "done"));
  // Noting a failure may take long.
  await (left ? confirm() : confirming);

  if (done) await persist(() => remove(queue, done));
  for (const message of left ?? []) {
    const deliveries = Number(message.Attributes?.ApproximateReceiveCount);
    const isLast = deliveries >= queue.maxReceiveCount;
    const sentAt = Number(message.Attributes?.SentTimestamp);
    await persist(async () => {
      await noteFailedCall(queue, message.Body ?? "", { requestId, cause, isLast, sentAt });
      await hide(queue, [message], RETRY_SECONDS[deliveries - 1] ?? 0);
    });
  }
}
