import { listTables } from "../../iceberg/store.ts";

const NAMESPACE = "data";

export function historyTable(dataset: string): string {
  return `${NAMESPACE}.${dataset}`;
}

/** Those that have an Iceberg table, whether they are still declared or not. */
export async function storedDatasets(): Promise<string[]> {
  return (await listTables(NAMESPACE)).map((table) => table.slice(historyTable("").length));
}
