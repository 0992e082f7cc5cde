import { S3Client } from "@aws-sdk/client-s3";
import { SQSClient } from "@aws-sdk/client-sqs";
import { explain } from "./s3-errors.ts";

/** Longer than a long poll of SQS; a connection silent for this long is dead. */
export const requestHandler = { connectionTimeout: 5_000, socketTimeout: 60_000 };
export const maxAttempts = 5;

let s3Client: S3Client | undefined;
let sqsClient: SQSClient | undefined;

/** Made on first use, from the environment of that moment. */
export function s3(): S3Client {
  if (s3Client) return s3Client;
  s3Client = new S3Client({
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL),
    // Bodies are already covered by their signed SHA-256, and other servers refuse trailing checksums.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    maxAttempts,
    requestHandler,
  });
  s3Client.middlewareStack.add(
    (next) => (call) => next(call).catch((error) => Promise.reject(explain(error, call.input as object))),
    { step: "initialize" },
  );
  return s3Client;
}

export function sqs(): SQSClient {
  sqsClient ??= new SQSClient({ useQueueUrlAsEndpoint: false, maxAttempts, requestHandler });
  return sqsClient;
}

/** Closes the clients. The next use makes new ones, so a process can turn to another stack. */
export function closeClients(): void {
  s3Client?.destroy();
  sqsClient?.destroy();
  s3Client = undefined;
  sqsClient = undefined;
}

export function httpStatus(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}
