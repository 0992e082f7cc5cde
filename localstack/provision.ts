import {
  GetBucketNotificationConfigurationCommand,
  PutBucketNotificationConfigurationCommand,
  type QueueConfiguration,
} from "@aws-sdk/client-s3";
import {
  CreateQueueCommand,
  GetQueueAttributesCommand,
  GetQueueUrlCommand,
  SetQueueAttributesCommand,
} from "@aws-sdk/client-sqs";
import { s3, sqs } from "../functions/aws/clients.ts";
import { bucketName } from "../functions/bucket/objects.ts";
import { LANDING_QUEUE, queues, watchedFolders } from "../stacks/wiring.ts";

/** The longest that SQS lets a poll wait. */
const LONG_POLL_SECONDS = 20;

/** Creates the queues that `stacks/` calls for, or brings them up to date. Returns their URLs by name. */
export async function createQueues(
  prefix = "",
  pollSeconds = LONG_POLL_SECONDS,
): Promise<Record<string, string>> {
  const urls: Record<string, string> = {};
  for (const { name, deadLetterName, visibilitySeconds, maxReceiveCount } of queues) {
    const deadLetters = await createQueue(prefix + deadLetterName, {});
    urls[deadLetterName] = deadLetters;
    urls[name] = await createQueue(prefix + name, {
      VisibilityTimeout: String(visibilitySeconds),
      ReceiveMessageWaitTimeSeconds: String(pollSeconds),
      RedrivePolicy: JSON.stringify({ deadLetterTargetArn: await arnOf(deadLetters), maxReceiveCount }),
    });
  }
  return urls;
}

async function createQueue(QueueName: string, Attributes: Record<string, string>): Promise<string> {
  try {
    return (await sqs().send(new CreateQueueCommand({ QueueName, Attributes }))).QueueUrl ?? "";
  } catch (error) {
    // It exists with other attributes. Servers differ on the error's name.
    if (!/^Queue(Name|Already)Exists$/.test((error as Error).name)) throw error;
    const { QueueUrl = "" } = await sqs().send(new GetQueueUrlCommand({ QueueName }));
    await sqs().send(new SetQueueAttributesCommand({ QueueUrl, Attributes }));
    return QueueUrl;
  }
}

async function arnOf(QueueUrl: string | undefined): Promise<string | undefined> {
  const query = new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["QueueArn"] });
  return (await sqs().send(query)).Attributes?.QueueArn;
}

/** Has the bucket tell the landing queue of changes in the drop folders. Others' notifications stay. */
export async function subscribe(queueUrls: Record<string, string>): Promise<void> {
  const Bucket = bucketName();
  const QueueArn = await arnOf(queueUrls[LANDING_QUEUE]);
  const ours: QueueConfiguration[] = watchedFolders.map((folder) => ({
    Id: `dropoff-${folder.slice(0, -1)}`,
    QueueArn,
    Events: ["s3:ObjectCreated:*", "s3:ObjectRemoved:*"],
    Filter: { Key: { FilterRules: [{ Name: "prefix", Value: folder }] } },
  }));
  const { $metadata, ...present } = await s3().send(
    new GetBucketNotificationConfigurationCommand({ Bucket }),
  );
  const theirs = present.QueueConfigurations?.filter((entry) => entry.QueueArn !== QueueArn) ?? [];
  await s3().send(
    new PutBucketNotificationConfigurationCommand({
      Bucket,
      NotificationConfiguration: { ...present, QueueConfigurations: [...theirs, ...ours] },
    }),
  );
}
