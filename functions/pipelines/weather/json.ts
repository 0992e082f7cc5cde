import { nesting } from "../../formats/json/nesting.ts";
import { Rejection } from "./readings/rejection.ts";

/** Open-Meteo's responses are four deep. */
export const DEEPEST_JSON = 64;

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
