import { type Duck, queryRows } from "../../duckdb/session.ts";
import type { SourceColumn, SourceTable } from "../../formats/source.ts";
import { isFilled, textOf } from "../../formats/sql/conversions.ts";
import type { Match } from "./layout.ts";

/** Files that were made to fit one schema have both zone ids and coordinates, and fill only what they knew. */
export async function preferPoints(
  duck: Duck,
  { query }: SourceTable,
  named: Match[],
): Promise<{ matches: Match[]; warnings: string[] }> {
  const hasValues = async (column: SourceColumn): Promise<boolean> => {
    const isZero = String.raw`regexp_full_match(${textOf(column)}, '\s*-?0*[.,]?0*\s*')`;
    return (
      (await queryRows(duck, `SELECT 1 FROM (${query}) WHERE NOT ${isZero} AND ${isFilled(column)} LIMIT 1`))
        .length > 0
    );
  };
  const matches: Match[] = [];
  const warnings: string[] = [];
  for (const match of named) {
    const { column, source, point } = match;
    const givesWay = source && point && !(await hasValues(source)) && (await hasValues(point.longitude));
    matches.push(givesWay ? { column, point } : match);
    if (givesWay)
      warnings.push(
        `${source.name.trim()} is 0 or empty throughout, so its zones come from the coordinates.`,
      );
  }
  return { matches, warnings };
}
