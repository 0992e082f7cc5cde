import { S3 } from "@aws-sdk/client-s3";
import { afterAll, beforeAll } from "vitest";
import { useBucket } from "./services.ts";

/** A bucket, with the AWS SDK as a user's program has it, checksums included, and a way to send a bare request. */
export function useS3Client() {
  useBucket();
  let client;
  beforeAll(() => {
    // Some commands would otherwise put a name of their own before the host's.
    client = new S3({
      endpoint: process.env.AWS_ENDPOINT_URL,
      forcePathStyle: true,
      disableHostPrefix: true,
    });
  });
  afterAll(() => client?.destroy());
  return {
    s3: () => client,
    send: (method, path, body, headers) =>
      fetch(process.env.AWS_ENDPOINT_URL + path, { method, body, headers }),
  };
}
