import { randomUUID } from "node:crypto";
import { join } from "node:path";
import type { ColumnMetaData, Encoding } from "hyparquet";
import { isKnownCodec } from "./codecs.ts";
import { writePlainCopy } from "./copy.ts";
import { unreadable } from "./faults.ts";
import type { Footer } from "./footer.ts";
import { readStruct } from "./thrift.ts";

const KNOWN_ENCODINGS: Encoding[] = [
  "PLAIN",
  "PLAIN_DICTIONARY",
  "RLE_DICTIONARY",
  "RLE",
  // Spark lists it for the levels that a column does not have.
  "BIT_PACKED",
  "DELTA_BINARY_PACKED",
  "DELTA_LENGTH_BYTE_ARRAY",
  "DELTA_BYTE_ARRAY",
  "BYTE_STREAM_SPLIT",
];

/**
 * A file that DuckDB can read: `path` itself, or a copy in `scratch` with the same columns and rows.
 * Throws `BadFile`, which names the codec or the encoding, if there can be none.
 */
export async function readableParquet(path: string, footer: Footer, scratch: string): Promise<string> {
  refuseUnknown(footer);
  const groups = footer.metadata.row_groups;
  if (!groups.some(({ columns }) => columns.some(({ meta_data: chunk }) => chunk && needsCopy(chunk)))) {
    return path;
  }
  const copy = join(scratch, `${randomUUID()}.parquet`);
  await writePlainCopy(path, footer, copy);
  return copy;
}

/** DuckDB knows LZ4 only as LZ4_RAW, and split byte streams only of floating-point numbers. */
function needsCopy({ codec, encodings = [], type }: ColumnMetaData): boolean {
  return (
    codec === "LZ4" || (encodings.includes("BYTE_STREAM_SPLIT") && type !== "FLOAT" && type !== "DOUBLE")
  );
}

function refuseUnknown({ metadata, bytes }: Footer): void {
  for (const [group, { columns }] of metadata.row_groups.entries()) {
    for (const [column, { meta_data: chunk }] of columns.entries()) {
      if (!chunk) continue;
      // What is newer than hyparquet has no name, only a number.
      const written = () => readStruct(bytes).struct.field_4[group].field_1[column].field_3;
      const { codec, encodings = [] } = chunk;
      if (!isKnownCodec(codec))
        throw unreadable(chunk, `the codec ${codec ?? `number ${written().field_4}`}`);
      const at = encodings.findIndex((encoding) => !KNOWN_ENCODINGS.includes(encoding));
      if (at >= 0)
        throw unreadable(chunk, `the encoding ${encodings[at] ?? `number ${written().field_2[at]}`}`);
    }
  }
}
