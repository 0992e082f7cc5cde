import { BadFile } from "../../errors.ts";
import { decodeText } from "../../formats/decode.ts";
import { jsonTexts } from "../../formats/json/texts.ts";
import { type Outcome, type TransformSettings, transform } from "./transform.ts";

/** A JSON text is parsed whole, and the worst of this length takes half of the function's memory. */
const LONGEST_JSON = 16 * 1024 * 1024;

/** Each line may have fields of its own. */
const MOST_WARNINGS = 20;

/** One reading of a file. */
export interface FileOutcome extends Outcome {
  /** Which reading of the file it is, from 1. */
  row: number;
  /** The line on which its JSON starts. The readings of one array share it. */
  line: number;
  /** All of that JSON. */
  text: string;
}

/**
 * Transforms JSON or JSON Lines as the bytes come, and tells each warning once. Throws `BadFile` past the limit on
 * length.
 */
export async function* transformFile(
  bytes: AsyncIterable<Buffer> | Iterable<Buffer>,
  settings: TransformSettings,
  warn: (warning: string) => void,
): AsyncGenerator<FileOutcome> {
  let row = 0;
  const told = new Set<string>();
  const warnOnce = (line: number, warning: string): void => {
    if (told.has(warning) || told.size > MOST_WARNINGS) return;
    told.add(warning);
    warn(
      told.size > MOST_WARNINGS
        ? `There are more warnings, from line ${line} on.`
        : `First on line ${line}: ${warning}`,
    );
  };
  for await (const texts of jsonTexts(decodeText(bytes, warn), { longest: LONGEST_JSON, tooLong })) {
    const now = new Date().toISOString();
    for (const { line, text } of texts) {
      for (const { result, json, warnings = [], isOneOfSeveral } of transform(text, settings, now)) {
        for (const warning of warnings) warnOnce(line, warning);
        yield { result, json, isOneOfSeveral, row: ++row, line, text };
      }
    }
  }
}

function tooLong(line: number): BadFile {
  return new BadFile(
    `the JSON that starts on line ${line} is over the limit of ${LONGEST_JSON} characters. ` +
      "Write one reading on each line, as `jq -c '.[]'` does.",
  );
}
