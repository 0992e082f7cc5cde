import { BadFile } from "../../errors.ts";
import { decodeText } from "../../formats/decode.ts";
import { jsonTexts } from "../../formats/json/texts.ts";
import type { Thresholds } from "./alert.ts";
import { type Outcome, transform } from "./transform.ts";

/** A JSON text is parsed whole, and the worst of this length takes half of the function's memory. */
const LONGEST_JSON = 16 * 1024 * 1024;

/** One reading of a file. */
export interface FileOutcome extends Outcome {
  /** Which reading of the file it is, from 1. */
  row: number;
  /** The line on which its JSON starts. The readings of one array share it. */
  line: number;
  /** All of that JSON. */
  text: string;
}

/** Transforms JSON or JSON Lines as the bytes come. Throws `BadFile` past the limit on length. */
export async function* transformFile(
  bytes: AsyncIterable<Buffer> | Iterable<Buffer>,
  thresholds: Thresholds,
  warn: (warning: string) => void,
): AsyncGenerator<FileOutcome> {
  let row = 0;
  for await (const texts of jsonTexts(decodeText(bytes, warn), { longest: LONGEST_JSON, tooLong })) {
    const now = new Date().toISOString();
    for (const { line, text } of texts) {
      for (const { result, json } of transform(text, thresholds, now))
        yield { result, json, row: ++row, line, text };
    }
  }
}

function tooLong(line: number): BadFile {
  return new BadFile(
    `the JSON that starts on line ${line} is over the limit of ${LONGEST_JSON} characters. ` +
      "Write one reading on each line, as `jq -c '.[]'` does.",
  );
}
