import type { Command } from "commander";
import { withStack } from "../connection.ts";
import { type JsonOption, jsonOption } from "../options.ts";
import { note, printable, show } from "../output.ts";
import type { Verdict } from "../verify/index.ts";

export function register(program: Command): void {
  program
    .command("verify")
    .description("recount every output against its source and receipt")
    .argument("[text]", "only files whose key has this text, such as 2025-01")
    .addOption(jsonOption())
    .action(verify);
}

function verify(text: string | undefined, { json }: JsonOption): Promise<void> {
  return withStack({ database: true }, async () => {
    const { verifyAll } = await import("../verify/index.ts");
    const verdicts = await verifyAll(text, (key) => note(`${printable(key)}: verifying`));
    show(json, verdicts, () => verdicts.flatMap(lines).join("\n") || "Nothing to verify.");
    const differing = verdicts.filter(({ ok }) => !ok).length;
    if (differing === 0) return;
    note(
      `dropoff: differences in ${differing} of ${verdicts.length}. \`dropoff retry --all [KEY]\` rebuilds outputs.`,
    );
    process.exitCode = 1;
  });
}

function lines({ key, ok, differences, notes }: Verdict): string[] {
  const details = [...differences, ...notes].map((line) => `         ${line}`);
  return [`${ok ? "ok     " : "DIFFERS"}  ${key}`, ...details].map(printable);
}
