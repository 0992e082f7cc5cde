import { BadFile } from "../../errors.ts";
import type { JsonText, LengthLimit } from "./texts.ts";

/** Splits an array of any size, or several in a row, into their elements as the text comes. It checks none of them. */
export async function* arrayElements(
  pieces: AsyncIterable<string>,
  { longest, tooLong }: LengthLimit,
): AsyncGenerator<JsonText[]> {
  let line = 1;
  let depth = 0;
  let inString = false;
  let isEscaped = false;
  /** The element that has begun, with its text from earlier pieces. */
  let open: JsonText | undefined;

  function scan(piece: string): JsonText[] {
    const found: JsonText[] = [];
    let start = 0;
    const extend = (element: JsonText, end: number): JsonText => {
      element.text += piece.slice(start, end);
      if (element.text.length > longest) throw tooLong(element.line);
      return element;
    };
    for (let at = 0; at < piece.length; at++) {
      const character = piece[at];
      if (character === "\n") line++;
      else if (isEscaped) isEscaped = false;
      else if (inString) {
        if (character === '"') inString = false;
        else isEscaped = character === "\\";
      } else if (character === " " || character === "\t") continue;
      else if (depth === 0) {
        if (character !== "[") throw brokenArray(line);
        depth = 1;
      } else if (depth === 1 && (character === "," || character === "]")) {
        if (open) found.push(extend(open, at));
        open = undefined;
        if (character === "]") depth = 0;
      } else {
        if (!open) [open, start] = [{ line, text: "" }, at];
        if (character === '"') inString = true;
        else if (character === "{" || character === "[") depth++;
        else if ((character === "}" || character === "]") && --depth === 0) throw brokenArray(line);
      }
    }
    if (open) extend(open, piece.length);
    return found;
  }

  for await (const piece of pieces) yield scan(piece);
  if (depth > 0) {
    throw new BadFile(
      `The file is cut off: its JSON array never closes, and ends on line ${line}. Download or export it again.`,
    );
  }
}

/** Past a fault in an array, nothing shows where the next record starts. */
export function brokenArray(line: number): BadFile {
  return new BadFile(`The JSON array is broken at or after line ${line}. Mend it there, or export it again.`);
}
