import type { Command } from "commander";
import { withStack } from "../connection.ts";
import { type JsonOption, jsonOption } from "../options.ts";

export function register(program: Command): void {
  program
    .command("retry")
    .description("run failed and queued work again, and wait for it")
    .argument("[key...]", "only these files, by their keys in the bucket")
    .option("--all", "rebuild every output from the dropped files, whether it failed or not")
    .addOption(jsonOption())
    .action(retry);
}

function retry(keys: string[], { all = false, json }: JsonOption & { all?: boolean }): Promise<void> {
  return withStack({ functions: "all" }, async (stack) => {
    const { failIfAny, failIfMissing, retryWork, showReceipts, waitForSteps } = await import(
      "../jobs/index.ts"
    );
    const receipts = await waitForSteps(await retryWork(keys, all), stack);
    showReceipts(json, receipts, "Nothing to retry.");
    failIfAny(receipts, ["failed", "waiting"]);
    await failIfMissing(keys.length > 0 ? keys : undefined);
  });
}
