import { type AsyncBuffer, type FileMetaData, parquetMetadata } from "hyparquet";
import { deserializeTCompactProtocol } from "hyparquet/src/thrift.js";

/** The footer's length, and `PAR1`. */
const TAIL_BYTES = 8;

/** Bounds stay as they are stored: a Date would lose microseconds, and strings sort unlike their UTF-8. */
const asStored = <Value>(value: Value): Value => value;
const parsers = { dateFromDays: asStored, timestampFromMicroseconds: asStored, stringFromBytes: asStored };

/** A Parquet file's footer with exact bounds. Those of a decimal are its digits without the point. */
export async function readFooter(file: AsyncBuffer): Promise<FileMetaData> {
  const end = file.byteLength;
  const tail = new DataView(await file.slice(Math.max(end - TAIL_BYTES, 0), end));
  const start = end - TAIL_BYTES - tail.getUint32(0, true);
  if (start < 0) throw new Error("It is not a Parquet file.");
  const bytes = await file.slice(start, end);
  const footer = parquetMetadata(bytes, { parsers });
  if (footer.schema.some(({ type }) => type === "FIXED_LEN_BYTE_ARRAY")) restoreDecimals(footer, bytes);
  return footer;
}

/** hyparquet rounds them to doubles, and has no parser to replace. The numbers are those of parquet.thrift. */
function restoreDecimals(footer: FileMetaData, bytes: ArrayBuffer): void {
  const raw = deserializeTCompactProtocol({ view: new DataView(bytes), offset: 0 });
  for (const [group, { columns }] of footer.row_groups.entries()) {
    for (const [column, { meta_data: chunk }] of columns.entries()) {
      if (chunk?.type !== "FIXED_LEN_BYTE_ARRAY" || !chunk.statistics) continue;
      const { field_5: max, field_6: min } = raw.field_4[group].field_1[column].field_3.field_12;
      chunk.statistics.min_value = min && signed(min);
      chunk.statistics.max_value = max && signed(max);
    }
  }
}

function signed(bigEndian: Uint8Array): bigint {
  return BigInt.asIntN(bigEndian.length * 8, BigInt(`0x${Buffer.from(bigEndian).toString("hex")}`));
}
