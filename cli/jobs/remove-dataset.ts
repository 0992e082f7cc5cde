/** Removing a whole dataset: its files go as any do, and then its tables. */
import { REBUILDS, SCHEMAS } from "../../functions/bucket/keys.ts";
import { deleteObject, listObjects } from "../../functions/bucket/objects.ts";

import { dropTable } from "../../functions/iceberg/store.ts";
import { historyTable, storedDatasets } from "../../functions/pipelines/datasets/history-table.ts";
import { folderOf, parseDatasetKey, partsFolderOf } from "../../functions/pipelines/datasets/keys.ts";
import { dropTables } from "../../functions/pipelines/datasets/store.ts";
import { attachedTo } from "../../functions/pipelines/datasets/switch.ts";
import { readTables } from "../../functions/pipelines/datasets/table.ts";
import { declarationIn } from "../../functions/runtime/config.ts";
import { isDropped, wholeOf } from "../../functions/runtime/drops.ts";
import { isBlank } from "../../functions/runtime/receipt.ts";
import { listReceipts } from "../../functions/runtime/receipt-store.ts";
import { withDatabase } from "../../functions/warehouse/connect.ts";
import { configInForce } from "../config/in-force.ts";
import { note, printable } from "../output.ts";
import type { Stack } from "../stack.ts";

/** Puts the files of each dataset, and of each folder in one, in the place of its name. */
export async function findDatasets(
  names: string[],
  stack: Stack,
): Promise<{ datasets: string[]; files: string[] }> {
  const datasets: string[] = [];
  const files: string[] = [];
  for (const name of names) {
    const dataset = /^(?:data\/)?([^/]+)\/?$/.exec(name)?.[1];
    const folder = dataset ? folderOf(dataset) : parseDatasetKey(name) && name.replace(/\/?$/, "/");
    const keys = folder ? await filesIn(folder) : [];
    const isDataset = dataset && (keys.length > 0 || (await isKnown(dataset, stack)));
    if (isDataset) await refuseIfInUse(dataset);
    if (isDataset) datasets.push(dataset);
    for (const key of isDataset || keys.length > 0 ? keys : [name]) files.push(key);
  }
  return { datasets, files: [...new Set(files)] };
}

async function filesIn(folder: string): Promise<string[]> {
  const receipts = (await listReceipts(folder)).filter((receipt) => !isBlank(receipt));
  return [...(await listObjects(folder)), ...receipts]
    .map(({ key }) => key)
    .filter((key) => isDropped(key) || partsFolderOf(key))
    .map(wholeOf);
}

async function isKnown(dataset: string, stack: Stack): Promise<boolean> {
  return !!declarationIn(await configInForce(stack), dataset) || (await storedDatasets()).includes(dataset);
}

/** Before any file is deleted. */
async function refuseIfInUse(dataset: string): Promise<void> {
  if (!process.env.DATABASE_URL) return;
  const attached = await withDatabase(async (database) => {
    const { live } = await readTables(database, dataset);
    return live ? attachedTo(database, live) : [];
  });
  if (attached.length === 0) return;
  throw new Error(
    `Nothing was removed, because the table ${dataset} would take this with it: ${attached.join(", ")}. Drop that first.`,
  );
}

/** Call it once the steps have removed all its rows. */
export async function dropDataset(dataset: string): Promise<void> {
  if (process.env.DATABASE_URL) await withDatabase((database) => dropTables(database, dataset));
  else
    note(
      printable(
        `The empty table ${dataset} stays in PostgreSQL. To drop it, open a tunnel and remove it again.`,
      ),
    );
  await dropTable(historyTable(dataset));
  for (const root of [REBUILDS, SCHEMAS]) {
    for (const { key } of await listObjects(root + folderOf(dataset))) await deleteObject(key);
  }
}
