import { type Duck, queryRows } from "../../duckdb/session.ts";
import type { Cast, SourceColumn, SourceTable } from "../source.ts";
import { isText, type Notation, needsParsing, textOf } from "./conversions.ts";
import { decimalMark, markShown } from "./numbers.ts";
import { detectTimeNotation } from "./time-notation.ts";

/** Enough to show how a file is written, at no cost worth counting. */
const SAMPLE_ROWS = 4096;
/** Longer text is no number, code or time. */
const LONGEST_SAMPLED = 40;

/** Works out how a file writes its numbers and times. Throws `BadFile` rather than guess. */
export async function detectNotation(
  duck: Duck,
  table: SourceTable,
  casts: Cast[],
  month: string,
): Promise<Notation & { warnings: string[] }> {
  const fields = needsParsing(casts) ? casts.map(({ field }) => field).filter(isText) : [];
  const samples = await sampleText(duck, table, fields);
  const sampleOf = (field: SourceColumn): string[] => samples.get(field) ?? [];

  const numbers = casts.flatMap(({ type, field }) => (type === "double" || type === "int" ? field : []));
  const fileMark = markShown(numbers.flatMap(sampleOf));
  const marks = new Map(numbers.map((field) => [field, decimalMark(field.name, sampleOf(field), fileMark)]));

  const { field } = casts.find(({ type }) => type === "timestamp") as Cast;
  const { times, warnings } = await detectTimeNotation({ duck, table, field, month }, sampleOf(field));
  return { marks, times, samples, warnings };
}

async function sampleText(
  duck: Duck,
  table: SourceTable,
  fields: SourceColumn[],
): Promise<Map<SourceColumn, string[]>> {
  if (fields.length === 0) return new Map();
  const columns = fields.map((field) => `left(${textOf(field)}, ${LONGEST_SAMPLED}) AS ${field.id}`);
  // The same rows each time, so that every step reads the file alike.
  await duck.run("SET preserve_insertion_order = true");
  const rows = await queryRows<Record<string, string | null>>(
    duck,
    `SELECT ${columns.join(", ")} FROM (${table.query}) LIMIT ${SAMPLE_ROWS}`,
  );
  await duck.run("SET preserve_insertion_order = false");
  return new Map(fields.map((field) => [field, rows.flatMap((row) => row[field.id] ?? [])]));
}
