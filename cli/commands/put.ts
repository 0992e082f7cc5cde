import type { Command } from "commander";
import { withStack } from "../connection.ts";
import { checkFiles, type JsonOption, jsonOption } from "../options.ts";

export function register(program: Command): void {
  program
    .command("put")
    .description("drop files without waiting for the steps")
    .argument("<file...>", "taxi months, zone files, incident CSVs, weather readings")
    .addOption(jsonOption())
    .action(put);
}

async function put(files: string[], { json }: JsonOption): Promise<void> {
  checkFiles(files);
  await withStack({}, async (stack) => {
    const { dropFiles, failIfAny, hintIfStalled, showReceipts, waitUntil } = await import("../jobs/index.ts");
    const receipts = await waitUntil(await dropFiles(files, stack), stack, () => true);
    showReceipts(json, receipts, "Nothing was dropped.");
    hintIfStalled(receipts, stack);
    failIfAny(receipts, ["failed"]);
  });
}
