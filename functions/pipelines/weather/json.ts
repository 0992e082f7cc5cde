import { Rejection } from "./rejection.ts";

/** Open-Meteo's responses are four deep. */
export const DEEPEST_JSON = 64;

/** How deep a text is inside brackets at its end, and at most. Brackets in strings do not count. */
export function nesting(text: string): { end: number; deepest: number } {
  let end = 0;
  let deepest = 0;
  for (let at = 0, inString = false; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === "\\" ? 1 : 0;
    else if (character === "{" || character === "[") deepest = Math.max(deepest, ++end);
    else if (character === "}" || character === "]") end--;
  }
  return { end, deepest };
}

/** Far quicker than `nesting`, and enough to clear most texts. */
function hasManyBrackets(text: string): boolean {
  let count = 0;
  for (const bracket of "{[") {
    for (let at = text.indexOf(bracket); at >= 0; at = text.indexOf(bracket, at + 1)) {
      if (++count > DEEPEST_JSON) return true;
    }
  }
  return false;
}

export function parseJson(text: string): unknown {
  if (hasManyBrackets(text) && nesting(text).deepest > DEEPEST_JSON) {
    throw new Rejection("too_large", `The JSON is nested more than ${DEEPEST_JSON} deep.`);
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    // V8 quotes the text around the fault, which must reach no log or receipt.
    const { message } = error as Error;
    throw new Rejection(
      "not_json",
      `${message.replace(/(, )?(\.\.\.)?".*is not valid JSON$/s, "") || "Not JSON"}.`,
    );
  }
}
