import { decodeText } from "../../formats/decode.ts";
import type { Thresholds } from "./alert.ts";
import { jsonTexts } from "./texts.ts";
import { type Outcome, transform } from "./transform.ts";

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
  for await (const texts of jsonTexts(decodeText(bytes, warn))) {
    const now = new Date().toISOString();
    for (const { line, text } of texts) {
      for (const { result, json } of transform(text, thresholds, now))
        yield { result, json, row: ++row, line, text };
    }
  }
}
