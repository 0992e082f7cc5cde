import { unaccounted } from "../../runtime/audit.ts";
import { withDatabase } from "../../warehouse/connect.ts";
import { datasets } from "./datasets/index.ts";
import { monthName, parseMonthKey } from "./datasets/months.ts";
import { factTable, partitionName } from "./facts/names.ts";
import { TOTALLED } from "./facts/totals.ts";
import { currentFiles } from "./history-table.ts";
import { recountMonth } from "./recount-month.ts";
import { recountLookup, recountShapes } from "./zones/recount.ts";

export const recounts = { month: recountMonth, zoneLookup: recountLookup, zoneShapes: recountShapes };

const PARTITIONS = `
  SELECT relname::text AS name FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE relkind = 'r' AND relname ^@ ANY ($1) AND relname ~ '_\\d{4}_\\d\\d(_new)?$' AND nspname = current_schema()
  UNION ${TOTALLED}`;

export async function findStrays(keys: string[]): Promise<string[]> {
  const months = keys.flatMap((key) => parseMonthKey(key) ?? []);
  const inHistory = new Set((await currentFiles(datasets)).map(({ month }) => monthName(month)));
  const prefixes = datasets.map((dataset) => `${factTable(dataset)}_`);
  const { rows } = await withDatabase((database) => database.query(PARTITIONS, [prefixes]));
  const inDatabase = new Set<string>(rows.map(({ name }) => name));
  return [
    ...unaccounted([...inHistory.difference(new Set(months.map(monthName)))], "the Iceberg table"),
    ...unaccounted([...inDatabase.difference(new Set(months.map(partitionName)))], "PostgreSQL"),
  ];
}
