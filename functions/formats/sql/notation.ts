import { type Duck, queryRows } from "../../duckdb/session.ts";
import { FIRST_ROWS } from "../limits.ts";
import { type Cast, type SourceColumn, type SourceTable, withoutUsual } from "../source.ts";
import { isFilled, isMissing, isText, type Notation, needsParsing, textOf } from "./conversions.ts";
import { decimalMarks } from "./marks.ts";
import { detectTimeNotation, type TimeContext } from "./time-notation.ts";
import { PLAIN_TIME } from "./times.ts";

/** A real month spells its codes in up to a dozen ways. */
const SPELLINGS = { most: 16, longest: 40 };

/** What only all rows can settle. Most files raise none. */
export type Question = "marks" | "times" | "codes" | "currencies";

/** For each question that the columns could raise, SQL for a row that does. */
export function questionsOf(casts: Cast[]): Map<Question, string> {
  const parsed = casts.filter(needsParsing);
  const commas = sourcesOf(parsed, "int", "double").map((column) => `contains(${textOf(column)}, ',')`);
  const odd = sourcesOf(parsed, "timestamp").map((column) => `${textOf(column)} NOT LIKE ${PLAIN_TIME}`);
  const letters = parsed
    .filter(({ codes = {} }) => Object.keys(codes).some(isMissing))
    .map(({ source }) => `CASE WHEN ltrim(${textOf(source)}) >= 'A' THEN ${isFilled(source)} END`);
  const raised: [Question, string][] = [
    ["marks", commas.join(" OR ")],
    ["times", odd.join(" OR ")],
    ["codes", letters.join(" OR ")],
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

export function firstRows(table: SourceTable): string {
  return `FROM (${withoutUsual(table)}) LIMIT ${FIRST_ROWS}`;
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
  const numbers = asked.includes("marks") ? sourcesOf(parsed, "int", "double") : [];
  const { marks, warnings: doubts } = await decimalMarks(duck, table, numbers);
  const columns = sourcesOf(casts, "timestamp");
  const texts = asked.includes("times") ? sourcesOf(parsed, "timestamp") : [];
  const { times, warnings } = await detectTimeNotation({ duck, table, columns, texts }, context);
  const coded = casts.filter(({ source, type, codes }) => isText(source) && (codes || type === "boolean"));
  const spellings = parsed.length > 0 ? await firstSpellings(duck, table, coded) : new Map();
  return {
    marks,
    times,
    spellings,
    hasLetterCodes: asked.includes("codes"),
    warnings: [...doubts, ...warnings],
  };
}

function sourcesOf(casts: Cast[], ...types: Cast["type"][]): SourceColumn[] {
  return casts.filter(({ type }) => types.includes(type)).map(({ source }) => source);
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
