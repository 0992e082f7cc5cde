import type { Command } from "commander";
import { UsageError } from "../../functions/errors.ts";
import { withoutConfigCheck } from "../config/hook.ts";
import { type JsonOption, jsonOption } from "../options.ts";

export function register(program: Command): void {
  const home = withoutConfigCheck(program.command("home"))
    .description("show where the home is, whether its stack runs, and what takes the space")
    .addOption(jsonOption())
    .hook("preAction", refuseStage)
    .action(async ({ json }: JsonOption) => (await import("../home/show.ts")).showHome(json));
  withoutConfigCheck(home.command("reset"))
    .description("delete the home, with its dropped files, outputs, database and logs, after asking")
    .option("-y, --yes", "do not ask")
    .action(async ({ yes }: { yes?: boolean }) => {
      if (home.opts().json) throw new UsageError("`home reset` prints no JSON. Leave out --json.");
      await (await import("../home/reset.ts")).resetHome(yes);
    });
}

function refuseStage(): void {
  if (!process.env.DROPOFF_STAGE) return;
  throw new UsageError(
    "A home is on this machine, and a stage has none. Leave out --stage and DROPOFF_STAGE.",
  );
}
