import { UsageError } from "../../functions/errors.ts";
import type { BatchResult } from "../../functions/pipelines/weather/alerts.ts";
import { weatherTopics } from "../../functions/pipelines/weather/topics.ts";
import { startFeeder } from "../../localstack/kafka/feeder.ts";
import { withStack } from "../connection.ts";
import { interrupted, withCleanUp } from "../interrupt.ts";
import type { JsonOption } from "../options.ts";
import { count, note, show } from "../output.ts";
import { requireBrokers } from "./brokers.ts";

const PROGRESS_MS = 2000;

interface Options extends JsonOption {
  inputTopic?: string;
  outputTopic?: string;
  group?: string;
  triggerInterval?: number;
}

export function consumeCommand({
  inputTopic,
  outputTopic,
  group,
  triggerInterval,
  json,
}: Options): Promise<void> {
  // As settings, because that is how the function learns of them.
  if (inputTopic) process.env.DROPOFF_WEATHER_INPUT_TOPIC = inputTopic;
  if (outputTopic) process.env.DROPOFF_WEATHER_OUTPUT_TOPIC = outputTopic;
  if (group) process.env.DROPOFF_WEATHER_GROUP = group;
  const { input, output, dead } = weatherTopics();
  requireBrokers();

  return withStack({}, async ({ local }) => {
    if (!local) throw new UsageError("On a deployed stage, Lambda does the consuming.");
    const total: BatchResult = { messages: 0, alerts: 0, dead_letters: 0 };
    const onResult = (result: unknown): void => {
      for (const name of ["messages", "alerts", "dead_letters"] as const)
        total[name] += (result as BatchResult)[name];
    };
    const summary = (): string =>
      `Messages: ${count(total.messages)}. Alerts: ${count(total.alerts)}. Dead letters: ${count(total.dead_letters)}.`;
    const feeder = await startFeeder(local, { intervalMs: triggerInterval, onResult, tell: note });
    note(`Consuming ${input} into ${output}, with dead letters in ${dead}. Ctrl-C stops it.`);
    let told = 0;
    const progress = setInterval(() => {
      if (total.messages > told) note(summary());
      told = total.messages;
    }, PROGRESS_MS);
    await withCleanUp(feeder.stop, interrupted);
    clearInterval(progress);
    show(json, total, summary);
  });
}
