import { serviceSettings } from "../config/services.ts";
import { type Table, updateHint } from "./catalog.ts";

/**
 * Leads readers to the table's newest version, and returns warnings. Call it even when nothing was
 * committed: an earlier attempt may have been killed between its commit and this.
 */
export async function publishVersion(table: Table): Promise<string[]> {
  await updateHint(table);
  const database = serviceSettings().DROPOFF_GLUE_DATABASE;
  if (!database) return [];
  // Glue's client is large, and a laptop has no use for it.
  const { updateGlue } = await import("./glue.ts");
  return updateGlue(database, table);
}

/** Takes a table out of Glue, unless the entry of its name is somebody else's. */
export async function withdrawTable(name: string): Promise<void> {
  const database = serviceSettings().DROPOFF_GLUE_DATABASE;
  if (!database) return;
  const { deleteFromGlue } = await import("./glue.ts");
  await deleteFromGlue(database, name);
}
