import type { Rules } from "../../../runtime/rules.ts";
import type { Database } from "../../../warehouse/connect.ts";
import type { Column } from "../datasets/dataset.ts";

/** From here on, a number rounds to more than `numeric(10,2)` holds. */
const TOO_LARGE = "99999999.995e0";

/** The rules that reject what PostgreSQL would refuse, so that one row cannot fail its month. */
export async function loadRules(database: Database, columns: Column[]): Promise<Rules> {
  const faults: [reason: string, condition: string][] = [];
  for (const { name, type, references } of columns) {
    if (type === "decimal") faults.push(["out_of_range", `abs(${name}) >= ${TOO_LARGE}`]);
    if (type === "timestamp")
      faults.push(["out_of_range", `${name} NOT BETWEEN '0001-01-01' AND '10000-01-01'`]);
    if (references) {
      const { rows } = await database.query(
        `SELECT ${references.column} AS id FROM ${references.table} ORDER BY 1`,
      );
      if (rows.length === 0) {
        throw new Error(
          `${references.table} is empty, so no trip can be loaded. Restore its rows, or run \`dropoff retry --all\` on an empty database.`,
        );
      }
      faults.push([
        references.reason,
        `NOT (${isAmong(
          name,
          rows.map(({ id }) => id),
        )})`,
      ]);
    }
  }
  return Object.fromEntries(
    [...Map.groupBy(faults, ([reason]) => reason)].map(([reason, group]) => [
      reason,
      group.map(([, condition]) => condition).join(" OR "),
    ]),
  );
}

/** As ranges, because DuckDB turns a long `IN` list into a join. */
function isAmong(column: string, sortedIds: number[]): string {
  const firsts = sortedIds.filter((id, index) => sortedIds[index - 1] !== id - 1);
  const lasts = sortedIds.filter((id, index) => sortedIds[index + 1] !== id + 1);
  const ranges = firsts.map((first, index) => `${column} BETWEEN ${first} AND ${lasts[index]}`);
  return ranges.join(" OR ");
}
