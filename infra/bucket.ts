/** Longer than any upload takes. Parts of one that was killed are invisible, yet billed. */
const ABANDONED_AFTER_DAYS = 1;

/** Private, encrypted, and reached over HTTPS only. */
export function createBucket(name: string): sst.aws.Bucket {
  const retainOnDelete = $app.removal !== "remove";
  const bucket = new sst.aws.Bucket(
    name,
    { cors: false, transform: { bucket: { forceDestroy: !retainOnDelete } } },
    // A bucket that is kept must also keep its policy and its block on public access.
    { retainOnDelete },
  );
  new aws.s3.BucketServerSideEncryptionConfiguration(
    `${name}Encryption`,
    { bucket: bucket.name, rules: [{ applyServerSideEncryptionByDefault: { sseAlgorithm: "AES256" } }] },
    { retainOnDelete },
  );
  const clearUploads = {
    id: "clear-abandoned-uploads",
    status: "Enabled",
    filter: {},
    abortIncompleteMultipartUpload: { daysAfterInitiation: ABANDONED_AFTER_DAYS },
  };
  new aws.s3.BucketLifecycleConfiguration(
    `${name}Uploads`,
    { bucket: bucket.name, rules: [clearUploads] },
    { retainOnDelete },
  );
  return bucket;
}

/**
 * Tells `queue` of changes under `folders`. SST's own `notify` writes one queue policy per
 * folder, each replacing the last, and lets anybody's bucket send.
 */
export function notify(bucket: sst.aws.Bucket, folders: string[], queue: sst.aws.Queue): void {
  const events = ["s3:ObjectCreated:*", "s3:ObjectRemoved:*"];
  const fromBucket = {
    Effect: "Allow",
    Principal: { Service: "s3.amazonaws.com" },
    Action: "sqs:SendMessage",
    Resource: queue.arn,
    Condition: {
      ArnEquals: { "aws:SourceArn": bucket.arn },
      StringEquals: { "aws:SourceAccount": aws.getCallerIdentityOutput().accountId },
    },
  };
  const policy = new aws.sqs.QueuePolicy("LandingSender", {
    queueUrl: queue.url,
    policy: $jsonStringify({ Version: "2012-10-17", Statement: [fromBucket] }),
  });
  new aws.s3.BucketNotification(
    "LandingEvents",
    {
      bucket: bucket.name,
      queues: folders.map((filterPrefix) => ({ queueArn: queue.arn, events, filterPrefix })),
    },
    // S3 sends a test event at once, and refuses the configuration if it cannot.
    { dependsOn: policy },
  );
}
