import type { Command } from "commander";
import { adoptBroker } from "../../localstack/kafka/record.ts";
import { withStack } from "../connection.ts";
import { type JsonOption, jsonOption } from "../options.ts";
import { note, show } from "../output.ts";
import { shellWord } from "../shell.ts";

const NAMES = [
  "AWS_ENDPOINT_URL",
  "AWS_ACCESS_KEY_ID",
  "AWS_SECRET_ACCESS_KEY",
  "AWS_REGION",
  "DROPOFF_BUCKET",
  "DATABASE_URL",
  "DROPOFF_DATABASE_SCHEMA",
  "DROPOFF_KAFKA_BROKERS",
];

export function register(program: Command): void {
  program
    .command("env")
    .description("print KEY=value lines that point other tools at the stack")
    .addOption(jsonOption())
    .action(env);
}

function env({ json }: JsonOption): Promise<void> {
  return withStack({ database: true }, async (stack) => {
    if (stack.local) adoptBroker(stack.local.home);
    const given = NAMES.flatMap((name) => (process.env[name] ? [[name, process.env[name]] as const] : []));
    show(json, Object.fromEntries(given), () =>
      given.map(([name, value]) => `${name}=${shellWord(value)}`).join("\n"),
    );
    if (!stack.isUp) note("These servers answer while `dropoff up` runs.");
  });
}
