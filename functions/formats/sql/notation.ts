import { type Duck, queryRows } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import type { Cast, SourceColumn, SourceTable } from "../source.ts";
import { isText, type Notation, needsParsing, textOf } from "./conversions.ts";
import { type DecimalMark, markShown } from "./numbers.ts";
import { detectTimeNotation, type TimeContext } from "./time-notation.ts";
import { PLAIN_TIME } from "./times.ts";

/** A real month spells its codes in up to a dozen ways. */
const SPELLINGS = { most: 16, longest: 40 };
/** Enough to show which questions a file is likely to raise. They answer none. */
const FIRST_ROWS = 4096;

/** What only a scan of all rows can settle. Most files raise neither. */
export type Question = "marks" | "times";

/** For each question that the columns could raise, SQL for a row that does. */
export function questionsOf(casts: Cast[]): Map<Question, string> {
  const parsed = casts.filter(needsParsing);
  const commas = sourcesOf(parsed, "int", "double").map((column) => `contains(${textOf(column)}, ',')`);
  const odd = sourcesOf(parsed, "timestamp").map((column) => `${textOf(column)} NOT LIKE ${PLAIN_TIME}`);
  const raised: [Question, string][] = [
    ["marks", commas.join(" OR ")],
    ["times", odd.join(" OR ")],
  ];
  return new Map(raised.filter(([, condition]) => condition));
}

/** Those of the `questions` that any of the rows of `query` raises. */
export async function raisedBy(
  duck: Duck,
  query: string,
  questions: Map<Question, string>,
): Promise<Question[]> {
  if (questions.size === 0) return [];
  const tests = [...questions].map(([question, condition]) => `bool_or(${condition}) AS ${question}`);
  const [found] = await queryRows<Record<Question, boolean>>(
    duck,
    `SELECT ${tests.join(", ")} FROM (${query})`,
  );
  return [...questions.keys()].filter((question) => found?.[question]);
}

export function firstRows({ query }: SourceTable): string {
  return `FROM (${query}) LIMIT ${FIRST_ROWS}`;
}

/** Settles the `asked` questions from every row. Throws `BadFile` rather than guess. */
export async function detectNotation(
  duck: Duck,
  table: SourceTable,
  casts: Cast[],
  context: TimeContext,
  asked: Question[],
): Promise<Notation & { warnings: string[] }> {
  const parsed = casts.filter(needsParsing);
  const marks = asked.includes("marks")
    ? await decimalMarks(duck, table, sourcesOf(parsed, "int", "double"))
    : new Map();
  const columns = sourcesOf(casts, "timestamp");
  const texts = asked.includes("times") ? sourcesOf(parsed, "timestamp") : [];
  const { times, warnings } = await detectTimeNotation({ duck, table, columns, texts }, context);
  const coded = casts.filter(({ source, type, codes }) => isText(source) && (codes || type === "boolean"));
  const spellings = parsed.length > 0 ? await firstSpellings(duck, table, coded) : new Map();
  return { marks, times, spellings, warnings };
}

function sourcesOf(casts: Cast[], ...types: Cast["type"][]): SourceColumn[] {
  return casts.filter(({ type }) => types.includes(type)).map(({ source }) => source);
}

/** A column's own numbers decide, and else the file's: a spreadsheet may have converted only some columns. */
async function decimalMarks(
  duck: Duck,
  { query }: SourceTable,
  columns: SourceColumn[],
): Promise<Map<SourceColumn, DecimalMark>> {
  const shown = columns.map((column) => `${markShown(textOf(column))} AS ${column.id}_mark`);
  const tallies = columns.map((column) => {
    const [mark, text] = [`${column.id}_mark`, textOf(column)];
    return `{lead: coalesce(sum(${mark}), 0)::INTEGER, doubtful: min(${text}) FILTER (${mark} = 0 AND contains(${text}, ','))}`;
  });
  const [{ votes } = { votes: [] }] = await queryRows<{ votes: { lead: number; doubtful: string | null }[] }>(
    duck,
    `SELECT [${tallies.join(", ")}] AS votes FROM (SELECT *, ${shown.join(", ")} FROM (${query}))`,
  );
  const fileLead = votes.reduce((sum, { lead }) => sum + lead, 0);
  const markOf = (column: SourceColumn, at: number): [SourceColumn, DecimalMark] => {
    const lead = votes[at]?.lead || fileLead;
    const doubtful = votes[at]?.doubtful;
    if (lead !== 0 || !doubtful) return [column, lead < 0 ? "," : "."];
    throw new BadFile(
      `${JSON.stringify(doubtful)} in ${column.name} is ambiguous: no number shows whether a comma marks decimals or ` +
        "thousands. Save the file with decimal points and without thousands separators.",
    );
  };
  return new Map(columns.map(markOf));
}

async function firstSpellings(duck: Duck, table: SourceTable, casts: Cast[]): Promise<Notation["spellings"]> {
  if (casts.length === 0) return new Map();
  const texts = casts.map(({ source }) => `left(${textOf(source)}, ${SPELLINGS.longest}) AS ${source.id}`);
  const rows = await queryRows<Record<string, string | null>>(
    duck,
    `SELECT ${texts.join(", ")} FROM (${firstRows(table)})`,
  );
  const spellingsOf = ({ id }: SourceColumn): string[] =>
    [...new Set(rows.flatMap((row) => row[id] ?? []))]
      .filter((text) => !text.includes("\0"))
      .slice(0, SPELLINGS.most);
  return new Map(casts.map(({ source }) => [source, spellingsOf(source)]));
}
