import { type Duck, queryRows } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import { KIND } from "../cells.ts";
import type { SourceColumn, SourceTable } from "../source.ts";
import { isKind, textOf } from "./conversions.ts";
import { type DecimalMark, markOfGroups, markShown } from "./numbers.ts";

/** What a column's numbers show. */
interface Votes {
  points: number;
  commas: number;
  /** One that could be read either way, for each mark. */
  withComma: string | null;
  withPoint: string | null;
  /** Of those, some end in 000, and so are whole either way. */
  hasRound: boolean;
  /** Some are whole only with thousands. */
  hasUneven: boolean;
}

const NO_VOTES: Votes = {
  points: 0,
  commas: 0,
  withComma: null,
  withPoint: null,
  hasRound: false,
  hasUneven: false,
};

/**
 * A column's own numbers decide, and else the file's: a spreadsheet may have converted only some columns.
 * `declared` is for a user's table, and tells which of its columns hold whole numbers, and which have a mark to fall back on.
 */
export async function decimalMarks(
  duck: Duck,
  table: SourceTable,
  columns: SourceColumn[],
  declared?: { wholes: SourceColumn[]; given: Map<SourceColumn, DecimalMark> },
): Promise<{ marks: Map<SourceColumn, DecimalMark>; warnings: string[] }> {
  const votes = await countVotes(duck, table, columns, Boolean(declared));
  const fileLead = votes.reduce((sum, { points, commas }) => sum + points - commas, 0);
  const marks = new Map<SourceColumn, DecimalMark>();
  const warnings: string[] = [];
  for (const [at, column] of columns.entries()) {
    const own = votes[at] as Votes;
    const { points, commas } = own;
    const given = points + commas === 0 && declared?.given.get(column);
    if (given) {
      marks.set(column, given);
      continue;
    }
    const doubtful = own.withComma ?? own.withPoint;
    const lead = points - commas || fileLead;
    const mark = lead < 0 ? "," : ".";
    marks.set(column, mark);
    if (!doubtful || points > 0 !== commas > 0) continue;
    if (lead === 0 && declared?.wholes.includes(column)) {
      warnings.push(...wholeWarnings(column, own));
      continue;
    }
    const example = exampleOf(doubtful, column);
    if (lead === 0 && own.withComma) throw ambiguous(example, "comma");
    const reading = doubtful.includes(mark) ? "decimals" : "thousands";
    const basis = points === commas ? "the other columns" : "most of its column";
    const reason = lead === 0 && declared ? "" : `, going by ${basis}`;
    warnings.push(`${example} could have decimals or thousands, and was read with ${reading}${reason}.`);
  }
  return { marks, warnings };
}

/** Where nothing shows the mark, it is a point. So 1,234 is whole, but 1.000 beside 1.234 is hardly one. */
function wholeWarnings(column: SourceColumn, { withComma, withPoint, hasRound, hasUneven }: Votes): string[] {
  if (withPoint && hasRound && hasUneven) throw ambiguous(exampleOf(withPoint, column), "point");
  if (!withPoint && hasUneven) return [];
  const example = exampleOf(withPoint ?? withComma, column);
  return [
    `${example} could have decimals or thousands, and was read with ${withPoint ? "decimals" : "thousands"}.`,
  ];
}

function exampleOf(text: string | null, { name }: SourceColumn): string {
  return `${JSON.stringify(text)} in ${name}`;
}

function ambiguous(example: string, mark: string): BadFile {
  return new BadFile(
    `${example} is ambiguous: no number shows whether a ${mark} marks decimals or thousands. ` +
      "Save the file with decimal points and without thousands separators.",
  );
}

async function countVotes(
  duck: Duck,
  { query }: SourceTable,
  columns: SourceColumn[],
  countsGroups: boolean,
): Promise<Votes[]> {
  if (columns.length === 0) return [];
  // A cell that is a number says nothing of how the text beside it was typed.
  const texts = columns.map((column) =>
    column.cells ? `CASE WHEN NOT ${isKind(column, KIND.number)} THEN ${textOf(column)} END` : textOf(column),
  );
  const mark = countsGroups ? `coalesce(${markShown("text")}, ${markOfGroups("text")})` : markShown("text");
  const rows = await queryRows<Votes & { place: number }>(
    duck,
    `SELECT place, (count(*) FILTER (mark = 1))::INTEGER AS points, (count(*) FILTER (mark = -1))::INTEGER AS commas,
       min(text) FILTER (mark = 0 AND contains(text, ',')) AS "withComma",
       min(text) FILTER (mark = 0 AND NOT contains(text, ',')) AS "withPoint",
       bool_or(mark = 0 AND contains(text, '000')) AS "hasRound", bool_or(mark = 0 AND NOT contains(text, '000')) AS "hasUneven"
     FROM (SELECT *, ${mark} AS mark FROM (
       SELECT unnest([${texts.join(", ")}]) AS text, unnest([${[...columns.keys()].join(", ")}]) AS place FROM (${query})))
     GROUP BY place`,
  );
  const byPlace = new Map(rows.map((row) => [row.place, row]));
  return columns.map((_, place) => byPlace.get(place) ?? NO_VOTES);
}
