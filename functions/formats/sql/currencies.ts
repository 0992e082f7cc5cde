import { type Duck, queryRows } from "../../duckdb/session.ts";
import type { SourceColumn, SourceTable } from "../source.ts";
import { textOf } from "./conversions.ts";

/** Such as € or R$. A cent is no unit of an amount, so 50¢ is not 50. */
export const CURRENCY = String.raw`[A-Z]{1,2}\$|[^\P{Sc}¢￠]`;
export const CURRENCY_SIGN = `'${CURRENCY}'`;

/** A number loses its sign, so a sum over several currencies would look like any other. */
export async function currencyWarnings(
  duck: Duck,
  { query }: SourceTable,
  columns: SourceColumn[],
): Promise<string[]> {
  const mixed = await queryRows<{ position: number; signs: string }>(
    duck,
    `SELECT position::INTEGER AS position, string_agg(DISTINCT sign, ' ' ORDER BY sign) AS signs
     FROM (
       SELECT unnest(range(${columns.length})) AS position,
         regexp_extract(unnest([${columns.map(textOf).join(", ")}]), ${CURRENCY_SIGN}) AS sign
       FROM (${query}))
     WHERE sign <> '' GROUP BY position HAVING count(DISTINCT sign) > 1 ORDER BY position`,
  );
  return mixed.map(
    ({ position, signs }) =>
      `${columns[position]?.name} has several currencies (${signs}), and keeps only the numbers. Declare it as text to keep the signs.`,
  );
}
