import { BadFile } from "../../errors.ts";
import { MOST_RECORD_CHARACTERS } from "../limits.ts";
import { arrayElements, brokenArray } from "./array.ts";
import { isValid, type Member, membersOf } from "./members.ts";
import { nesting } from "./nesting.ts";
import { type JsonText, jsonTexts, type LengthLimit } from "./texts.ts";

export interface JsonRecord extends JsonText {
  members: Member[];
  /** Why it has none. */
  malformed?: string;
}

export type JsonLayout = "array" | "lines";

export const LIST_OF_RECORDS =
  "Save it as an array of objects or as JSON Lines, as `jq -c '.KEY[]'` or pandas' orient=\"records\" does.";

const LIMIT: LengthLimit = {
  longest: MOST_RECORD_CHARACTERS,
  tooLong: (line) =>
    new BadFile(
      `The JSON record on line ${line} is longer than the limit of ${MOST_RECORD_CHARACTERS} characters. ` +
        `Does it hold the whole table? ${LIST_OF_RECORDS}`,
    ),
};

/** More than a bracket, with which a CSV file's `[Id]` or `{GUID}` starts too. */
const OBJECT = /^\{\s*(["'}]|$)/;
const ARRAY = /^\[\s*([[\]{"]|$|(null|true|false|[-\d.]+)\s*(,|\]\s*$))/;

/** How a file that begins with `start` holds its JSON, if it is JSON. Only the first line of JSON Lines may be odd. */
export function layoutOf(start: string): JsonLayout | undefined {
  const text = start.trimStart();
  const [first = "", second = ""] = text.split(/\n\s*/, 2);
  const isSecondRecord = Boolean(membersOf(second)?.length);
  if (ARRAY.test(text)) return isSecondRecord && nesting(first).end === 0 ? "lines" : "array";
  return OBJECT.test(text) || isSecondRecord ? "lines" : undefined;
}

export async function* jsonRecords(
  text: AsyncIterable<string>,
  layout: JsonLayout,
): AsyncGenerator<JsonRecord[]> {
  if (layout === "array") for await (const texts of arrayElements(text, LIMIT)) yield texts.map(readElement);
  else for await (const texts of jsonTexts(text, LIMIT)) yield texts.flatMap(readLines);
}

function readElement(element: JsonText): JsonRecord {
  const record = readRecord(element);
  if (record.malformed === BROKEN) throw brokenArray(record.line);
  return record;
}

/** A line that is cut short takes in the indented lines after it, which may be whole records. */
function readLines(json: JsonText): JsonRecord[] {
  const record = readRecord(json);
  if (record.malformed !== BROKEN || /^[[{]\s*\n/.test(json.text)) return [record];
  const lines = json.text.split("\n");
  if (!lines.some((text) => membersOf(text.trim()))) return [record];
  return lines.map((text, at) => readRecord({ line: json.line + at, text: text.trim() }));
}

const BROKEN = "is not valid JSON";

function readRecord({ line, text }: JsonText): JsonRecord {
  const members = membersOf(text);
  if (members) return { line, text, members };
  return { line, text, members: [], malformed: isValid(text) ? "is not a JSON object" : BROKEN };
}
