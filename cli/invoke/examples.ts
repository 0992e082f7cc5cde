/** The example events of `invoke --help`. They follow from the declarations, so a new function has one too. */
import { allDrops, type Drop } from "../../functions/runtime/drops.ts";
import { dropsOf } from "../../functions/runtime/function.ts";
import { FETCH } from "../../functions/runtime/receipt.ts";
import type { FunctionSpec } from "../../stacks/function.ts";
import { functions } from "../../stacks/index.ts";

const MONTH = "2025-01";
const FETCHED = ["month", "zoneLookup", "zoneShapes"];
const READING = { latitude: 48.86, longitude: 2.35, wind_ms: 21 };
/** For a scheduled function that reads its event, which then stands in for its setting. */
const OWN_EVENTS: Record<string, object> = { plan: { start: MONTH, end: MONTH } };

/** The kinds of file that the function can be given with `--key`. */
export function dropsTakenBy(spec: FunctionSpec): Drop[] {
  if (spec.trigger.type === "bucket") return allDrops();
  const names = spec.name === FETCH ? FETCHED : dropsOf(spec);
  return allDrops().filter((drop) => names.includes(drop.name));
}

/** The first name that the drop's pattern allows. */
function exampleKey({ accepts }: Drop): string {
  return accepts
    .replace(/\{([^,}]*).*?\}/g, "$1")
    .replace(/\[.*?\]|, .*/g, "")
    .replace("YYYY-MM", MONTH)
    .replace("DATASET/FILE", "orders/example.csv")
    .replace("*", "example");
}

/** Only the fields that a handler reads. */
function exampleEvent({ name, trigger }: FunctionSpec, key = ""): object {
  const message = (body: object): object => ({ Records: [{ messageId: "1", body: JSON.stringify(body) }] });
  if (trigger.type === "queue") return message({ key });
  if (trigger.type === "bucket") return message({ Records: [{ s3: { object: { key } } }] });
  if (trigger.type === "schedule") return OWN_EVENTS[name] ?? {};
  const record = { topic: "example", partition: 0, offset: 0, value: btoa(JSON.stringify(READING)) };
  return { records: { "example-0": [record] } };
}

function describeTrigger({ name, trigger, access }: FunctionSpec): string {
  if (trigger.type === "bucket") return "on a file that is dropped or deleted";
  if (trigger.type === "queue") return "on a job from its queue";
  const when = trigger.type === "schedule" && !OWN_EVENTS[name] ? trigger.when : undefined;
  const setting = access.kafka ? "DROPOFF_KAFKA_BROKERS or `dropoff up --kafka`" : when;
  const needs = setting ? `; needs ${setting}` : "";
  if (trigger.type === "kafka") return `on Kafka messages, whose values are in base64${needs}`;
  return `every ${trigger.everyMinutes} min${trigger.onlyOnAws ? " on AWS" : ""}${needs}`;
}

export function functionsHelp(): string {
  const entries = functions.map((spec) => {
    const [key] = dropsTakenBy(spec).map(exampleKey);
    return [
      `  ${spec.name}: ${describeTrigger(spec)}`,
      ...(key ? [`    dropoff invoke ${spec.name} --key ${key}`] : []),
      `    ${JSON.stringify(exampleEvent(spec, key))}`,
    ].join("\n");
  });
  return (
    "\nFunctions, each with an event that you can save to a file for --event. A job does only what\n" +
    "its file's receipt has queued, as after `dropoff put`. --key does the work in any case.\n\n" +
    entries.join("\n\n")
  );
}
