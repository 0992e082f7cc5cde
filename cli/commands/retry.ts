import { type Command, Option } from "commander";
import { withStack } from "../connection.ts";
import { type JsonOption, jsonOption } from "../options.ts";

export function register(program: Command): void {
  program
    .command("retry")
    .description("run failed and queued work again, and wait for it")
    .argument(
      "[key...]",
      "only these: keys in the bucket, datasets, or months such as yellow_tripdata_2025-01",
    )
    .option("--all", "rebuild every output from the dropped files, whether it failed or not")
    .addOption(
      new Option("--outdated", "redo only what was made under another declaration or other rules").conflicts(
        "all",
      ),
    )
    .addOption(jsonOption())
    .action(retry);
}

interface Options extends JsonOption {
  all?: boolean;
  outdated?: boolean;
}

function retry(names: string[], { all = false, outdated, json }: Options): Promise<void> {
  return withStack({ functions: "all" }, async (stack) => {
    const jobs = await import("../jobs/index.ts");
    const { keysOrDatasets, retryOutdated, retryWork } = await import("../jobs/retry.ts");
    const { clearDeadLetters } = await import("../jobs/dead-letters.ts");
    const keys = await keysOrDatasets(names);
    const stale = (all || outdated) && (await (await import("../config/in-force.ts")).staleRules(stack));
    if (stale) throw new Error(`Nothing was rebuilt. ${stale}`);
    if (stack.stage && keys.length === 0 && !outdated)
      await (await import("../weather/replay.ts")).replayDiscarded(stack);
    const queued = await (outdated ? retryOutdated(keys, stack) : retryWork(keys, all));
    const receipts = await jobs.withOutdated(await jobs.waitForSteps(queued, stack), stack);
    jobs.showReceipts(json, receipts, outdated ? "Nothing is outdated." : "Nothing to retry.");
    jobs.failIfAny(receipts, ["failed", "waiting"]);
    if (outdated && receipts.some((receipt) => receipt.outdated)) process.exitCode = 1;
    await jobs.failIfMissing(keys.length > 0 ? [...keys, ...queued] : undefined);
    await clearDeadLetters({ names: keys, queued, outdated }, stack);
  });
}
