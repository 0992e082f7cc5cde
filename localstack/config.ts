/** Does for a home what `sst deploy` does for a stage: it puts the config in the bucket. */
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { BadFile, UsageError } from "../functions/errors.ts";
import { shapeFor } from "../functions/pipelines/datasets/shape.ts";
import { readTables, refuseOthersTables } from "../functions/pipelines/datasets/table.ts";
import { type CheckedConfig, NO_CONFIG } from "../functions/runtime/config.ts";
import { LostConfig, readConfig, writeConfig } from "../functions/runtime/config-store.ts";
import { withDatabase } from "../functions/warehouse/connect.ts";

/**
 * The config that a command goes by: its own, or else the bucket's, which another home may have put there. That
 * lapses only once its file is seen to be deleted.
 */
export async function homeConfig(own: CheckedConfig | undefined): Promise<CheckedConfig> {
  if (own) return own;
  const stored = await readConfig();
  const isDeleted = stored.from && existsSync(dirname(stored.from)) && !existsSync(stored.from);
  return isDeleted ? NO_CONFIG : stored;
}

/** Has the functions go by it from their next file on. Returns warnings. Throws `UsageError` if it is wrong. */
export async function applyConfig(own: CheckedConfig | undefined, hasDatabase: boolean): Promise<string[]> {
  if (own && hasDatabase) await refuseTakenTables(own);
  const config = await homeConfig(own);
  const stored = await readConfig().catch((error: unknown) => {
    if (!(error instanceof LostConfig)) throw error;
  });
  if (!isDeepStrictEqual(stored, config)) await writeConfig(config);
  return !own && config.from
    ? [`There is no config here, so the one last read from ${config.from} holds.`]
    : [];
}

/** A database that cannot be reached is for the steps to tell of. They refuse such a table too. */
async function refuseTakenTables({ datasets, from }: CheckedConfig): Promise<void> {
  for (const [name, declaration] of Object.entries(datasets)) {
    const fault = await withDatabase(async (database) =>
      refuseOthersTables(database, name, shapeFor(declaration, []), (await readTables(database, name)).live),
    ).catch((error: unknown) => error);
    if (fault instanceof BadFile)
      throw new UsageError(`Wrong config in ${from}\n  datasets.${name}: ${fault.message}`);
    if (fault) return;
  }
}
