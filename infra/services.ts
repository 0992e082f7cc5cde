import type { Catalog } from "./catalog.ts";
import type { Database } from "./database.ts";
import type { Kafka } from "./kafka.ts";
import type { Queues } from "./queues.ts";

/** All that a function's `access` can name. */
export interface Services {
  bucket: sst.aws.Bucket;
  queues: Queues;
  catalog: Catalog;
  database: Database;
  kafka?: Kafka;
  config?: aws.s3.BucketObjectv2;
}
