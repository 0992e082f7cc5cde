import { type Command, Option } from "commander";
import { ALL_LOGS } from "../../localstack/log-names.ts";
import { withoutConfigCheck } from "../config/hook.ts";
import type { LogOptions } from "../logs/index.ts";
import { sinceOption } from "../options.ts";

export function register(program: Command): void {
  withoutConfigCheck(program.command("logs"))
    .summary("print the functions' logs in time order, for one file or all")
    .description(
      "Prints the logs of the functions and of the stack, in time order. Those of postgres and kafka only if named.\n" +
        "On a stage it reads CloudWatch, by default for the last 24 hours.",
    )
    .argument(
      "[text]",
      "only the calls for files whose key has this text, such as 2025-01; or a function's name",
    )
    .option("-f, --follow", "go on printing new lines, until Ctrl-C")
    .addOption(new Option("--function <name>", "only this log").choices(ALL_LOGS))
    .addOption(sinceOption())
    .option("--json", "print each line as a JSON object")
    .action(async (text: string | undefined, options: LogOptions) =>
      (await import("../logs/index.ts")).showLogs(text, options),
    );
}
