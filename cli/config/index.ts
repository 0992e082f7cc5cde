import type { CheckedConfig } from "../../functions/runtime/config.ts";
import { evaluateConfig, findConfigFile } from "./evaluate.ts";

/** The user's files that the config was made of. */
export const configFiles = new Set<string>();

let loaded: Promise<CheckedConfig | undefined> | undefined;

/** That of the working folder, or at `DROPOFF_CONFIG`, as it was when first asked for. Throws `UsageError`. */
export function localConfig(): Promise<CheckedConfig | undefined> {
  loaded ??= load();
  return loaded;
}

export function reloadConfig(): Promise<CheckedConfig | undefined> {
  loaded = undefined;
  return localConfig();
}

async function load(): Promise<CheckedConfig | undefined> {
  const path = findConfigFile();
  if (!path) return undefined;
  const { checkConfig } = await import("./check.ts");
  return checkConfig(await evaluateConfig(path, configFiles), path);
}
