import { GetQueueAttributesCommand } from "@aws-sdk/client-sqs";
import { sqs } from "../../functions/aws/clients.ts";
import { queueUrl } from "../../functions/aws/queues.ts";
import { queues } from "../../stacks/wiring.ts";
import type { QueueDepth } from "./api.ts";

export function readQueueDepths(): Promise<QueueDepth[]> {
  return Promise.all(
    queues.map(async ({ name, deadLetterName }) => {
      const [own, deadLetters] = await Promise.all([depthOf(name), depthOf(deadLetterName)]);
      return { name, ...own, dead: deadLetters.queued };
    }),
  );
}

async function depthOf(queue: string): Promise<{ queued: number; running: number }> {
  const { Attributes = {} } = await sqs().send(
    new GetQueueAttributesCommand({
      QueueUrl: queueUrl(queue),
      AttributeNames: ["ApproximateNumberOfMessages", "ApproximateNumberOfMessagesNotVisible"],
    }),
  );
  return {
    queued: Number(Attributes.ApproximateNumberOfMessages ?? 0),
    running: Number(Attributes.ApproximateNumberOfMessagesNotVisible ?? 0),
  };
}
