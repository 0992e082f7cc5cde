import type { Command } from "commander";
import { withStack } from "../connection.ts";
import { isAskedFor, type JsonOption, jsonOption } from "../options.ts";

export function register(program: Command): void {
  program
    .command("status")
    .description("print the receipts")
    .argument("[text]", "only files whose key has this text, such as 2025-01")
    .addOption(jsonOption())
    .action(status);
}

function status(text: string | undefined, { json }: JsonOption): Promise<void> {
  return withStack({}, async (stack) => {
    const { listReceipts } = await import("../../functions/runtime/receipt-store.ts");
    const { withHeldBack } = await import("../../functions/runtime/held-back.ts");
    const { hintIfStalled, showReceipts } = await import("../jobs/report.ts");
    const { warnOfMissingFor, warnOfUnreceipted } = await import("../missing/index.ts");
    const { withOutdated } = await import("../jobs/outdated.ts");
    const all = await listReceipts();
    const receipts = all.flatMap(withHeldBack).filter(({ key }) => isAskedFor(key, text));
    const ifNone = text ? "No such file." : "No files yet. Drop one: dropoff run FILE";
    showReceipts(
      json,
      await withOutdated(receipts, stack),
      (await warnOfUnreceipted(all, text)) ? "No receipts." : ifNone,
    );
    hintIfStalled(receipts, stack);
    await warnOfMissingFor(receipts, stack);
  });
}
