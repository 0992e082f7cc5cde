import { readFileSync } from "node:fs";
import { Argument, type Command, Option } from "commander";
import { describeError, UsageError } from "../../functions/errors.ts";
import { settings } from "../../functions/pipelines/settings.ts";
import { adoptBroker } from "../../localstack/kafka/record.ts";
import type { FunctionSpec } from "../../stacks/function.ts";
import { functions } from "../../stacks/index.ts";
import { withStack } from "../connection.ts";
import { checkFiles, jsonOption } from "../options.ts";
import { printJson } from "../output.ts";

interface Options {
  event?: string;
  key?: string;
}

export function register(program: Command): void {
  program
    .command("invoke")
    .description("call one handler as Lambda would, and print what it returns")
    .addArgument(new Argument("<function>").choices(functions.map(({ name }) => name)))
    .addOption(new Option("--event <file>", "a JSON file with the event").conflicts("key"))
    .option("--key <key>", "make the event for this file of the bucket, and have it worked on afresh")
    .addOption(jsonOption().hideHelp())
    .action(invoke);
}

function invoke(name: string, { event, key }: Options): Promise<void> {
  const spec = functions.find((candidate) => candidate.name === name) as FunctionSpec;
  const given = event === undefined ? undefined : readEvent(event);
  // A deployed function brings its own database.
  return withStack(
    settings().DROPOFF_STAGE ? {} : { database: spec.access.database, config: true },
    async (stack) => {
      if (stack.local) adoptBroker(stack.local.home);
      const { checkOutcome, eventFor, functionsBefore } = await import("../jobs/events.ts");
      for (const first of functionsBefore(spec, key))
        await checkOutcome(first, key, await stack.invoke(first, await eventFor(first, key)));
      const result = (await stack.invoke(spec, given ?? (await eventFor(spec, key)))) ?? null;
      printJson(result);
      await checkOutcome(spec, key, result);
    },
  );
}

function readEvent(path: string): unknown {
  checkFiles([path]);
  try {
    return JSON.parse(readFileSync(path, "utf8"));
  } catch (error) {
    throw new UsageError(`${path} is not JSON: ${describeError(error)}`);
  }
}
