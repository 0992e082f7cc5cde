import type { ColumnMetaData } from "hyparquet";
import { BadFile, describeError } from "../../errors.ts";

/** For a sound file, which another download would not mend. */
export function unreadable(chunk: ColumnMetaData, what: string): BadFile {
  return new BadFile(
    `The column ${nameOf(chunk)} uses ${what}, which cannot be read. ` +
      "Write the file again with Snappy or zstd, and the default encodings.",
  );
}

export function damaged(chunk: ColumnMetaData, cause: unknown): BadFile {
  return new BadFile(
    `The file is damaged (column ${nameOf(chunk)}: ${describeError(cause)}). Download it again.`,
  );
}

export function damagedFooter(cause: unknown): BadFile {
  return new BadFile(`The file's footer is damaged (${describeError(cause)}). Download it again.`);
}

function nameOf(chunk: ColumnMetaData): string {
  return JSON.stringify(chunk.path_in_schema.join("."));
}
