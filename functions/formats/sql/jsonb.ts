/** One value that PostgreSQL's jsonb refuses would fail the whole load, and DuckDB takes more for JSON than it does. */
import { BOOLEAN, DuckDBScalarFunction, VARCHAR } from "@duckdb/node-api";
import type { Duck } from "../../duckdb/session.ts";

/** PostgreSQL parses by recursion, and its stack holds some thousands of levels. */
const DEEPEST = 1000;
/** With an exponent of three digits, this is still within the 16,383 places of a numeric. */
const MOST_DIGITS = 15_000;
const LONG_NUMBER = new RegExp(String.raw`(?<!\d)\d{${MOST_DIGITS}}`);

const OPEN_STRING = String.raw`"(?:[^"\\]|\\.)*`;
/** A trailing comma, NaN or Infinity in any case, an exponent of four digits, and a zero in a string. */
const FAULTS = String.raw`,\s*[\]}]|[NIi]|n[aA]|\d[eE][-+]?0*[1-9]\d{3}|${OPEN_STRING}\\u0000`;

/** SQL for `text` if it is JSON that jsonb takes, or else null. JSON's own null is a missing value. */
export function validJson(text: string): string {
  const brackets = `strlen(${text}) - strlen(replace(replace(${text}, '[', ''), '{', ''))`;
  return String.raw`CASE
    WHEN NOT json_valid(${text}) THEN NULL
    WHEN regexp_matches(${text}, '^\s*null|^(?:[^"]|${OPEN_STRING}")*(?:${FAULTS})') THEN NULL
    WHEN strlen(${text}) <= ${DEEPEST} THEN ${text}
    WHEN strlen(${text}) < ${MOST_DIGITS} AND ${brackets} <= ${DEEPEST} THEN ${text}
    WHEN is_modest_json(${text}) THEN ${text} END`;
}

/** Gives SQL `is_modest_json(text)`, which only large values need. */
export function registerJsonCheck(duck: Duck): void {
  duck.registerScalarFunction(
    DuckDBScalarFunction.create({
      name: "is_modest_json",
      parameterTypes: [VARCHAR],
      returnType: BOOLEAN,
      mainFunction: (_, input, output) => {
        const texts = input.getColumnVector(0);
        for (let row = 0; row < input.rowCount; row++) {
          output.setItem(row, isModest(String(texts.getItem(row))));
        }
        output.flush();
      },
    }),
  );
}

function isModest(json: string): boolean {
  const outsideStrings = json.replace(/\\./g, "").replace(/"[^"]*"/g, "");
  let depth = 0;
  for (const bracket of outsideStrings.replace(/[^[\]{}]+/g, "")) {
    depth += bracket === "[" || bracket === "{" ? 1 : -1;
    if (depth > DEEPEST) return false;
  }
  return !LONG_NUMBER.test(outsideStrings);
}
