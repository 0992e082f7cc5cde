import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describeError, UsageError } from "../../functions/errors.ts";
import { applyConfig } from "../../localstack/config.ts";
import { CONFIG_FILES } from "../../stacks/stage.ts";
import { note } from "../output.ts";
import { configFiles, reloadConfig } from "./index.ts";

/** Looking is surer than `fs.watch`, which loses a file that an editor replaces. */
const LOOK_MS = 250;

/** Hands the functions each change to the config, for ever. A wrong one is named, and the one before it holds. */
export async function watchConfig(): Promise<never> {
  const stamp = (): string =>
    [...CONFIG_FILES, ...configFiles]
      .map((path) => statSync(path, { throwIfNoEntry: false })?.ctimeMs)
      .join();
  for (let seen = stamp(); ; await sleep(LOOK_MS)) {
    const now = stamp();
    if (now === seen) continue;
    // An editor may be halfway through saving it.
    await sleep(LOOK_MS / 5);
    if (stamp() !== now) continue;
    try {
      await applyConfig(await reloadConfig(), true);
      seen = now;
      note("The changed config holds from now on. `dropoff retry --outdated` applies it to earlier files.");
    } catch (error) {
      // Any other fault is the bucket's, and may pass.
      if (!(error instanceof UsageError)) continue;
      seen = now;
      note(`${describeError(error)}\nThe config before it still holds.`);
    }
  }
}
