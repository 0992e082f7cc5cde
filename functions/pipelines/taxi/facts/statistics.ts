/** Autovacuum never analyses a partitioned table, and the planner needs its statistics for every join. */
import { describeError } from "../../../errors.ts";
import type { Database } from "../../../warehouse/connect.ts";
import { inTransaction } from "../../../warehouse/transaction.ts";
import type { TaxiMonth } from "../datasets/months.ts";
import { ancestorNames, partitionName } from "./names.ts";
import { FACTS_LOCK } from "./partition.ts";

/** Autovacuum's own threshold. */
const STALE_SHARE = 0.1;
/** The size of one sample. Fewer are analysed in a moment. */
const FEW_ROWS = 30_000;

const SIZES = `
  SELECT reltuples AS analysed, current_setting('server_version_num')::integer >= 180000 AS "hasOnly",
    (SELECT coalesce(sum(greatest(reltuples, 0)), 0) FROM pg_partition_tree($1) JOIN pg_class ON oid = relid WHERE isleaf) AS held
  FROM pg_class WHERE oid = $1::regclass`;

/** After `rows` were loaded. The month is in place whatever happens here, so a failure is returned as a warning. */
export async function analyseParents(database: Database, month: TaxiMonth, rows: number): Promise<string[]> {
  const parents = ancestorNames(month.dataset);
  try {
    await inTransaction(database, FACTS_LOCK, async () => {
      const tables = await tablesToAnalyse(database, parents, partitionName(month), rows);
      await database.query(`ANALYZE (SKIP_LOCKED) ${tables.join(", ")}`);
    });
    return [];
  } catch (error) {
    return [`${parents[0]} was not analysed, so its joins may be planned badly: ${describeError(error)}`];
  }
}

/** Before PostgreSQL 18, a parent takes all its months along, so a large one waits until a tenth of it has changed. */
async function tablesToAnalyse(
  database: Database,
  parents: string[],
  partition: string,
  rows: number,
): Promise<string[]> {
  for (const parent of parents) {
    const [{ analysed, held, hasOnly }] = (await database.query(SIZES, [parent])).rows;
    if (hasOnly) return [...parents.map((name) => `ONLY ${name}`), partition];
    if (analysed < FEW_ROWS || Math.max(rows, Math.abs(held - analysed)) >= analysed * STALE_SHARE)
      return [parent];
  }
  return [partition];
}
