/** The config travels through the bucket, since Lambda's environment has room for only a few columns. */
import { isDeepStrictEqual } from "node:util";
import { CONFIG_KEY } from "../bucket/keys.ts";
import { deleteObject, readPossiblyDamaged, writeObject } from "../bucket/objects.ts";
import type { Declaration } from "../config/declaration.ts";
import { wiringSettings } from "../config/services.ts";

export const CONFIG_FORMAT = 1;

/** A config that was evaluated and checked, as plain JSON. */
export interface CheckedConfig {
  format: number;
  /** The path of its file. */
  from?: string;
  datasets: Record<string, Declaration>;
  /** For each type of trip, the rules that its columns allow. */
  trips: Record<string, Record<string, string | false>>;
}

export const NO_CONFIG: CheckedConfig = { format: CONFIG_FORMAT, datasets: {}, trips: {} };

export class LostConfig extends Error {
  constructor() {
    super(
      `${CONFIG_KEY} is missing from the bucket, or damaged. ` +
        "`dropoff retry` in the config's folder writes it again. On a stage, `sst refresh` and `sst deploy` do.",
    );
  }
}

export async function readConfig(): Promise<CheckedConfig> {
  const stored = await readPossiblyDamaged(CONFIG_KEY);
  if (!stored && !wiringSettings().DROPOFF_HAS_CONFIG) return NO_CONFIG;
  const config = await Promise.try((): CheckedConfig => JSON.parse(String(stored?.body))).catch(() => null);
  if (config && config.format > CONFIG_FORMAT) {
    throw new Error(`${CONFIG_KEY} was written by a newer dropoff. Upgrade this one.`);
  }
  if (!config?.datasets || !config.trips) throw new LostConfig();
  return config;
}

/** Steps read it anew for each file, so it holds from their next one on. */
export function writeConfig(config: CheckedConfig): Promise<void> {
  return config === NO_CONFIG ? deleteObject(CONFIG_KEY) : writeObject(CONFIG_KEY, JSON.stringify(config));
}

export function saysTheSame(a: CheckedConfig, b: CheckedConfig): boolean {
  return isDeepStrictEqual([a.datasets, a.trips], [b.datasets, b.trips]);
}

export function declarationIn({ datasets }: CheckedConfig, name: string): Declaration | undefined {
  return Object.hasOwn(datasets, name) ? datasets[name] : undefined;
}
