import { CLEANED, REJECTED } from "../../functions/bucket/keys.ts";
import { listObjects } from "../../functions/bucket/objects.ts";
import { INCIDENTS } from "../../functions/pipelines/incidents/keys.ts";
import { areCountsOutOfStep } from "../../functions/pipelines/incidents/store.ts";
import { monthName, parseMonthKey, RAW } from "../../functions/pipelines/taxi/datasets/months.ts";
import { PARTITION_NAME, partitionName } from "../../functions/pipelines/taxi/facts/partition.ts";
import { WEATHER } from "../../functions/pipelines/weather/keys.ts";
import { outputName } from "../../functions/runtime/outputs.ts";
import { isBlank, type Receipt } from "../../functions/runtime/receipt.ts";
import { withDatabase } from "../../functions/warehouse/connect.ts";
import { history } from "../lake/history.ts";

/** What comes from Kafka has no file, and so no receipt. */
const FROM_KAFKA = `${WEATHER}kafka.`;

/** The outputs that no receipt accounts for, and saved counts that are out of step with their rows. */
export async function findStrays(receipts: Receipt[]): Promise<string[]> {
  const keys = receipts.filter((receipt) => !isBlank(receipt)).map(({ key }) => key);
  const months = keys.flatMap((key) => parseMonthKey(key) ?? []);
  const owned = new Set([...keys, ...keys.map(nameOfOutputs), ...months.map(partitionName)]);

  const objects = (await Promise.all([CLEANED, REJECTED].map(listObjects))).flat().map(({ key }) => key);
  const strayObjects = objects.filter((key) => {
    const name = key.slice(key.indexOf("/") + 1);
    return !owned.has(name) && !owned.has(name.replace(/\/.*/, "")) && !name.startsWith(FROM_KAFKA);
  });
  const inHistory = new Set((await history.files()).flatMap(({ month }) => (month ? monthName(month) : [])));
  const strayMonths = [...inHistory.difference(owned)].map((name) => `${name} in the Iceberg table`);

  return withDatabase(async (database) => {
    const { rows } = await database.query(`
      SELECT relname::text AS name FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
      WHERE relkind = 'r' AND relname LIKE 'fact\\_trips\\_%' AND nspname = current_schema()
      UNION SELECT ${PARTITION_NAME} FROM trip_totals
      UNION SELECT source_key FROM incident_rows`);
    const strayRows = rows.filter(({ name }) => !owned.has(name)).map(({ name }) => `${name} in PostgreSQL`);
    const isOutOfStep = await areCountsOutOfStep(database);
    return [
      ...[...strayObjects, ...strayMonths, ...strayRows].map((stray) => `No receipt accounts for ${stray}.`),
      ...(isOutOfStep ? ["incident_counts differs from the incidents that it counts."] : []),
    ];
  });
}

/** Under `cleaned/` and `rejected/`, a month has a folder and any other file has a file. */
function nameOfOutputs(key: string): string {
  if (key.startsWith(INCIDENTS) || key.startsWith(WEATHER)) return outputName(key);
  return key.slice(RAW.length).replace(/\..*/, "");
}
