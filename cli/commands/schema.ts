import { existsSync } from "node:fs";
import type { Command } from "commander";
import { withStack } from "../connection.ts";
import { type JsonOption, jsonOption, sheetOption } from "../options.ts";
import { note, show } from "../output.ts";

export function register(program: Command): void {
  program
    .command("schema")
    .description("print the declaration that dropoff infers, to paste into dropoff.config.ts")
    .argument("<dataset|file>", "a dataset, or a local file, which is read and not dropped")
    .addOption(sheetOption())
    .addOption(jsonOption())
    .action(schema);
}

async function schema(target: string, { json, sheet }: JsonOption & { sheet?: string }): Promise<void> {
  const { asConfig, asEntry, declarationOfDataset, declarationOfFile, isTable } = await import(
    "../config/inferred.ts"
  );
  const found =
    existsSync(target) && isTable(target)
      ? await declarationOfFile(target, sheet)
      : await withStack({}, (stack) => declarationOfDataset(target, stack));
  show(json, asConfig(found), () => asEntry(found));
  if (!json) note("This goes between the braces of `export default { datasets: { } }` in dropoff.config.ts.");
}
