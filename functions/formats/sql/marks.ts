import { type Duck, queryRows } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import type { SourceColumn, SourceTable } from "../source.ts";
import { textOf } from "./conversions.ts";
import { type DecimalMark, markShown } from "./numbers.ts";

/** What a column's numbers show. */
interface Votes {
  points: number;
  commas: number;
  /** One that could be read either way: with a comma, if any has. */
  doubtful: string | null;
}

/** A column's own numbers decide, and else the file's: a spreadsheet may have converted only some columns. */
export async function decimalMarks(
  duck: Duck,
  table: SourceTable,
  columns: SourceColumn[],
): Promise<{ marks: Map<SourceColumn, DecimalMark>; warnings: string[] }> {
  const votes = await countVotes(duck, table, columns);
  const fileLead = votes.reduce((sum, { points, commas }) => sum + points - commas, 0);
  const marks = new Map<SourceColumn, DecimalMark>();
  const warnings: string[] = [];
  for (const [at, column] of columns.entries()) {
    const { points, commas, doubtful } = votes[at] as Votes;
    const lead = points - commas || fileLead;
    const mark = lead < 0 ? "," : ".";
    marks.set(column, mark);
    if (!doubtful || points > 0 !== commas > 0) continue;
    const example = `${JSON.stringify(doubtful)} in ${column.name}`;
    if (lead === 0 && doubtful.includes(",")) {
      throw new BadFile(
        `${example} is ambiguous: no number shows whether a comma marks decimals or thousands. ` +
          "Save the file with decimal points and without thousands separators.",
      );
    }
    const reading = doubtful.includes(mark) ? "decimals" : "thousands";
    const basis = points === commas ? "the other columns" : "most of its column";
    warnings.push(
      `${example} could have decimals or thousands, and was read with ${reading}, going by ${basis}.`,
    );
  }
  return { marks, warnings };
}

async function countVotes(duck: Duck, { query }: SourceTable, columns: SourceColumn[]): Promise<Votes[]> {
  if (columns.length === 0) return [];
  const shown = columns.map((column) => {
    const mark = markShown(textOf(column));
    // A cell that is a number says nothing of how the text beside it was typed.
    return `${column.cells ? `CASE WHEN NOT ${column.cells.isNumber} THEN ${mark} END` : mark} AS ${column.id}_mark`;
  });
  const tallies = columns.map((column) => {
    const [mark, text] = [`${column.id}_mark`, textOf(column)];
    return `{
      points: (count(*) FILTER (${mark} = 1))::INTEGER, commas: (count(*) FILTER (${mark} = -1))::INTEGER,
      doubtful: coalesce(min(${text}) FILTER (${mark} = 0 AND contains(${text}, ',')), min(${text}) FILTER (${mark} = 0))}`;
  });
  const [row] = await queryRows<{ votes: Votes[] }>(
    duck,
    `SELECT [${tallies.join(", ")}] AS votes FROM (SELECT *, ${shown.join(", ")} FROM (${query}))`,
  );
  return row?.votes ?? [];
}
