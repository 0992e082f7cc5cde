import { extentsOf } from "../../functions/kafka/admin.ts";
import { read } from "../../functions/kafka/consume.ts";
import type { Incoming } from "../../functions/kafka/message.ts";
import { settings } from "../../functions/pipelines/settings.ts";
import { interrupted } from "../interrupt.ts";
import type { JsonOption } from "../options.ts";
import { requireBrokers } from "./brokers.ts";
import { printLine } from "./lines.ts";

interface Options extends JsonOption {
  lines: number;
  fromBeginning?: boolean;
  follow: boolean;
}

export async function tailCommand(name: string | undefined, options: Options): Promise<void> {
  requireBrokers();
  const topic = name ?? settings().DROPOFF_WEATHER_OUTPUT_TOPIC;
  const extents = (await extentsOf(topic)).map((extent) =>
    options.fromBeginning ? extent : { ...extent, low: Math.max(extent.low, extent.high - options.lines) },
  );
  const stop = new AbortController();
  interrupted().then(() => stop.abort());
  const handle = async (messages: Incoming[]): Promise<void> => {
    for (const message of messages) {
      if (!(await printLine(options.json ? inFull(message) : String(message.value ?? ""))))
        return stop.abort();
    }
  };
  await read({ topic, extents, follow: options.follow, handle }, stop.signal);
}

function inFull({ topic, partition, offset, timestamp, key, value, headers }: Incoming): string {
  return JSON.stringify({
    topic,
    partition,
    offset,
    timestamp: new Date(timestamp),
    key: key?.toString() ?? null,
    headers: Object.fromEntries(Object.entries(headers).map(([name, bytes]) => [name, String(bytes ?? "")])),
    value: value?.toString() ?? null,
  });
}
