/** Reads one record. `JSON.parse` would round long integers, reorder keys that are numbers, and hide a repeated key. */
import { KIND, type Kind } from "../cells.ts";
import { plainText } from "../decode.ts";

export interface Member {
  key: string;
  /** A number as it is written, an array or object as JSON, and null as nothing. */
  text: string;
  kind: Kind;
  isNested: boolean;
  /** Of an `escaped` string. */
  literal?: string;
}

const STRING = String.raw`"[^"\\\0-\x1f]*(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4})[^"\\\0-\x1f]*)*"`;
const NUMBER = String.raw`-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?`;
/** Python writes the last two, though JSON has neither. */
const WORD = "null|true|false|NaN|-?Infinity";
const MEMBER = new RegExp(
  String.raw`\s*(${STRING})\s*:\s*(?:(${STRING})|(${NUMBER})|(${WORD})|(?=[[{]))`,
  "y",
);
const AFTER_MEMBER = /\s*(?:,|(\})\s*$)/y;
const STRING_OR_BRACKET = /"[^"\\]*(?:\\.[^"\\]*)*"?|[[\]{}]/gs;
const STRING_OR_SPACE = new RegExp(String.raw`(${STRING})|\s+`, "g");

/** Undefined unless `json` is one whole object. */
export function membersOf(json: string): Member[] | undefined {
  if (!json.startsWith("{")) return undefined;
  if (/^\{\s*\}\s*$/.test(json)) return [];
  const members: Member[] = [];
  for (let at = 1; ; at = AFTER_MEMBER.lastIndex) {
    MEMBER.lastIndex = at;
    const match = MEMBER.exec(json);
    if (!match) return undefined;
    const [, key = "", string, number, word] = match;
    let end = MEMBER.lastIndex;
    let text = string ? unquoted(string) : (number ?? word);
    const isNested = text === undefined;
    if (text === undefined) {
      const nested = json.slice(end, endOfNested(json, end));
      if (!isValid(nested)) return undefined;
      end += nested.length;
      text = plainText(nested.replace(STRING_OR_SPACE, "$1"));
    }
    if (word === "null" || word === "NaN") text = "";
    const kind = string ? kindOfString(string, text) : number ? KIND.number : KIND.text;
    members.push({
      key: unquoted(key),
      text,
      kind,
      isNested,
      literal: kind === KIND.escaped ? string : undefined,
    });
    AFTER_MEMBER.lastIndex = end;
    const after = AFTER_MEMBER.exec(json);
    if (!after) return undefined;
    if (after[1]) return members;
  }
}

export function isValid(json: string): boolean {
  try {
    JSON.parse(json);
    return true;
  } catch {
    return false;
  }
}

function kindOfString(string: string, text: string): Kind {
  const isWhole = !/\\[ru]/.test(string) || (text === JSON.parse(string) && text.isWellFormed());
  return isWhole ? KIND.string : KIND.escaped;
}

function unquoted(string: string): string {
  return string.includes("\\") ? plainText(JSON.parse(string)) : string.slice(1, -1);
}

function endOfNested(json: string, start: number): number {
  let depth = 0;
  STRING_OR_BRACKET.lastIndex = start;
  for (let match = STRING_OR_BRACKET.exec(json); match; match = STRING_OR_BRACKET.exec(json)) {
    if (match[0] === "{" || match[0] === "[") depth++;
    else if ((match[0] === "}" || match[0] === "]") && --depth === 0) return STRING_OR_BRACKET.lastIndex;
  }
  return json.length;
}
