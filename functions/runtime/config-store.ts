/** The config travels through the bucket, since Lambda's environment has room for only a few columns. */
import { CONFIG_KEY } from "../bucket/keys.ts";
import { deleteObject, readPossiblyDamaged, writeObject } from "../bucket/objects.ts";
import { wiringSettings } from "../config/services.ts";
import { type CheckedConfig, CONFIG_FORMAT, NO_CONFIG } from "./config.ts";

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
