import { settings } from "../../functions/pipelines/settings.ts";
import { startBroker } from "../../localstack/kafka/broker.ts";
import { pointAtBroker } from "../../localstack/kafka/record.ts";
import { note } from "../output.ts";
import type { Stack } from "../stack.ts";

/** Starts the home's broker if asked to, and the feeder if there is any broker. */
export async function startKafka(
  { ownBroker }: { ownBroker: boolean },
  { local }: Stack,
): Promise<{ stop(): Promise<void> } | undefined> {
  if (!local || !(ownBroker || settings().DROPOFF_KAFKA_BROKERS?.length)) return undefined;
  const broker = ownBroker ? await startBroker(local.home, note) : undefined;
  if (broker) pointAtBroker(broker.address);
  try {
    const { startFeeder } = await import("../../localstack/kafka/feeder.ts");
    const feeder = await startFeeder(local, { tell: note });
    const given = settings();
    const flow = `${given.DROPOFF_WEATHER_INPUT_TOPIC} to ${given.DROPOFF_WEATHER_OUTPUT_TOPIC}`;
    note(`Kafka        ${given.DROPOFF_KAFKA_BROKERS}, from ${flow}`);
    return { stop: () => feeder.stop().finally(broker?.stop) };
  } catch (error) {
    await broker?.stop();
    throw error;
  }
}
