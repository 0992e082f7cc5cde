import { writeFileSync } from "node:fs";
import { beforeAll, expect } from "vitest";
import { queryLake } from "../../cli/lake/query.ts";
import { queryWarehouse } from "../../cli/warehouse.ts";
import { deleteObject, writeObject } from "../../functions/bucket/objects.ts";
import { isSettled } from "../../functions/runtime/receipt.ts";
import { readReceipt } from "../../functions/runtime/receipt-store.ts";
import { route } from "../../functions/runtime/route.ts";
import { until, useHome } from "../support/home.ts";

/** A home with `up` running under `config`. This process points at its stack. */
export function useDatasets(config, settings = {}) {
  const home = useHome(settings);
  const path = home.file("dropoff.config.ts");
  home.settings.DROPOFF_CONFIG = path;
  const declare = (next) => writeFileSync(path, `export default ${JSON.stringify(next)}`);
  const running = {};
  beforeAll(async () => {
    declare(config);
    running.up = await home.up();
  });
  return { ...home, declare, configPath: path, running };
}

async function settled(key) {
  await route(key);
  return until(async () => {
    const receipt = await readReceipt(key);
    return isSettled(receipt) && receipt;
  });
}

/** As any S3 client would. Returns the receipt. */
export async function drop(key, content) {
  await writeObject(`data/${key}`, content);
  return settled(`data/${key}`);
}

export async function erase(key) {
  await deleteObject(`data/${key}`);
  await settled(`data/${key}`);
}

export const sql = async (query) => (await queryWarehouse(query)).rows;
export const lake = async (query) => (await queryLake(query)).rows;

/** The rows of a query that PostgreSQL and the lake must answer alike. */
export async function both(query) {
  const rows = await sql(query);
  expect(await lake(query)).toEqual(rows);
  return rows;
}
