import type { Command } from "commander";
import { UsageError } from "../../functions/errors.ts";
import { localConfig } from "../config/index.ts";
import { type JsonOption, jsonOption } from "../options.ts";
import { printable, show } from "../output.ts";

export function register(program: Command): void {
  program
    .command("config")
    .description("check dropoff.config.ts, and print what it declares")
    .addOption(jsonOption())
    .action(config);
}

async function config({ json }: JsonOption): Promise<void> {
  const checked = await localConfig();
  if (!checked) throw new UsageError("There is no dropoff.config.ts here, and DROPOFF_CONFIG is not set.");
  const { from, datasets, trips } = checked;
  const lines = [
    `${from} is sound.`,
    ...Object.entries(datasets).map(
      ([name, { columns }]) =>
        `${name}: ${columns.map((column) => `${column.name} ${column.type}`).join(", ")}`,
    ),
    ...Object.entries(trips).map(
      ([type, rules]) =>
        `${type} trips: ${Object.entries(rules)
          .map(([reason, rule]) => (rule ? reason : `not ${reason}`))
          .join(", ")}`,
    ),
  ];
  show(json, checked, () => lines.map(printable).join("\n"));
}
