import { queues } from "../stacks/wiring.ts";
import { componentName } from "./names.ts";

/** By their names in `stacks/`, dead-letter queues included. */
export type Queues = Record<string, sst.aws.Queue>;

/** The most that SQS allows, 14 days: a long backfill, or a holiday, must not outlast a message. */
const transform = { queue: { messageRetentionSeconds: 14 * 24 * 3600, sqsManagedSseEnabled: true } };

export function createQueues(): Queues {
  const made: Queues = {};
  for (const { name, deadLetterName, visibilitySeconds, maxReceiveCount } of queues) {
    made[deadLetterName] = new sst.aws.Queue(componentName(deadLetterName), { transform });
    made[name] = new sst.aws.Queue(`${componentName(name)}Jobs`, {
      visibilityTimeout: `${visibilitySeconds} seconds`,
      dlq: { queue: made[deadLetterName].arn, retry: maxReceiveCount },
      transform,
    });
  }
  return made;
}

export function urlsOf(made: Queues): Record<string, $util.Output<string>> {
  return Object.fromEntries(Object.entries(made).map(([name, queue]) => [name, queue.url]));
}
