/** What the stack's functions go by, which is not always what this command was given. */
import { taxiSettings } from "../../functions/pipelines/taxi/settings.ts";
import { type CheckedConfig, saysTheSame } from "../../functions/runtime/config.ts";
import { readConfig } from "../../functions/runtime/config-store.ts";
import { homeConfig } from "../../localstack/config.ts";
import type { Stack } from "../stack.ts";
import { localConfig } from "./index.ts";

/** A stage goes by the config that it was deployed with. */
export async function configInForce(stack: Stack): Promise<CheckedConfig> {
  return stack.local ? homeConfig(await localConfig()) : readConfig();
}

/** Why the functions would not work under the rules that this command was given, if so. */
export async function staleRules(stack: Stack): Promise<string | undefined> {
  const remedy = stack.local ? "Restart `dropoff up`." : "Run `sst deploy` first.";
  const own = await localConfig();
  if (own && !saysTheSame(own, await readConfig()))
    return `The functions have another config than ${own.from}. ${remedy}`;
  const skipped = (env?: NodeJS.ProcessEnv): string =>
    [...new Set(taxiSettings(env).DROPOFF_SKIP_RULES)].sort().join();
  const isSame =
    stack.skippedRules === undefined || skipped() === skipped({ DROPOFF_SKIP_RULES: stack.skippedRules });
  return isSame ? undefined : `The functions were started with another DROPOFF_SKIP_RULES. ${remedy}`;
}
