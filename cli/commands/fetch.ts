import type { Command } from "commander";
import { plan } from "../../functions/pipelines/taxi/fetch/range.ts";
import { withStack } from "../connection.ts";
import { type JsonOption, jsonOption, type RangeOptions, rangeOf, withRangeOptions } from "../options.ts";

export function register(program: Command): void {
  withRangeOptions(program.command("fetch"))
    .description("download months from TLC without waiting for the steps")
    .addOption(jsonOption())
    .action(fetchRange);
}

async function fetchRange(options: RangeOptions & JsonOption): Promise<void> {
  const keys = plan(rangeOf(options));
  await withStack({ functions: "fetch" }, async (stack) => {
    const { failIfAny, fetchMonths, hintIfStalled, showReceipts } = await import("../jobs/index.ts");
    const receipts = await fetchMonths(keys, stack, options.save);
    showReceipts(options.json, receipts, "Nothing was fetched.");
    hintIfStalled(receipts, stack);
    const fetches = receipts.map(({ fetch }) => fetch ?? { state: "done" as const });
    failIfAny(fetches, ["failed"]);
  });
}
