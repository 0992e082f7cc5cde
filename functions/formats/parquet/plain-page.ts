import { crc32 } from "node:zlib";
import type { ColumnMetaData, SchemaElement } from "hyparquet";
import { Encodings } from "hyparquet/src/constants.js";
import { unpack } from "./codecs.ts";
import { damaged, unreadable } from "./faults.ts";
import type { Page } from "./pages.ts";
import { type Struct, structBytes } from "./thrift.ts";

const PLAIN = Encodings.indexOf("PLAIN");
const RLE = Encodings.indexOf("RLE");
const BYTE_STREAM_SPLIT = Encodings.indexOf("BYTE_STREAM_SPLIT");
const WIDTHS: Record<string, number> = { INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8 };
const LZ4_FRAME_MAGIC = "\x04\x22\x4d\x18";

/** A column that holds values, not other columns. */
export interface Leaf {
  element: SchemaElement;
  /** It or a column around it is repeated, so its pages have repetition levels. */
  repeats: boolean;
  /** It or a column around it is not required, so its pages have definition levels. */
  hasGaps: boolean;
}

/** A page's header and body, unpacked and with no split byte streams. */
export function plainPage(page: Page, chunk: ColumnMetaData, leaf: Leaf): Uint8Array[] {
  const { header, body } = page;
  try {
    if (header.field_4 !== undefined && header.field_4 >>> 0 !== crc32(body)) {
      throw new Error("a page fails its checksum");
    }
    const plain = { ...header, field_3: header.field_2, field_4: undefined };
    return header.field_8 ? plainV2(plain, body, chunk, leaf) : plainV1(plain, body, chunk, leaf);
  } catch (error) {
    // Early releases of fastparquet and of Arrow for Rust gave the codec this third meaning.
    const isFrame = chunk.codec === "LZ4" && body.toString("latin1", 0, 4) === LZ4_FRAME_MAGIC;
    throw isFrame ? unreadable(chunk, "the codec LZ4 in its frame format") : damaged(chunk, error);
  }
}

/** A dictionary, or a page whose levels are packed with its values. */
function plainV1(header: Struct, body: Buffer, { codec }: ColumnMetaData, leaf: Leaf): Uint8Array[] {
  const bytes = unpack(codec, body, header.field_2);
  const data = header.field_5;
  if (data?.field_2 !== BYTE_STREAM_SPLIT) return [structBytes(header), bytes];
  const levelEncodings = [...(leaf.repeats ? [data.field_4] : []), ...(leaf.hasGaps ? [data.field_3] : [])];
  let levels = 0;
  for (const encoding of levelEncodings) {
    if (encoding !== RLE) throw new Error("a page's levels have no length");
    levels += 4 + bytes.readUInt32LE(levels);
  }
  if (levels > bytes.length) throw new Error("a page's levels are longer than the page");
  return [
    structBytes({ ...header, field_5: { ...data, field_2: PLAIN } }),
    bytes.subarray(0, levels),
    joinStreams(bytes.subarray(levels), leaf.element),
  ];
}

/** A page whose levels come first, and are never packed. */
function plainV2(header: Struct, body: Buffer, { codec }: ColumnMetaData, leaf: Leaf): Uint8Array[] {
  const data = header.field_8;
  const { field_4: encoding, field_5: definitions, field_6: repetitions, field_7: isPacked = true } = data;
  const levels = repetitions + definitions;
  if (!(levels >= 0 && levels <= body.length)) throw new Error("a page's levels are longer than the page");
  const values = unpack(isPacked ? codec : "UNCOMPRESSED", body.subarray(levels), header.field_2 - levels);
  const isSplit = encoding === BYTE_STREAM_SPLIT;
  return [
    structBytes({ ...header, field_8: { ...data, field_4: isSplit ? PLAIN : encoding } }),
    body.subarray(0, levels),
    isSplit ? joinStreams(values, leaf.element) : values,
  ];
}

/** Split values lie as all their first bytes, then all their second bytes, and so on. */
function joinStreams(streams: Buffer, { type = "BYTE_ARRAY", type_length = 0 }: SchemaElement): Buffer {
  const width = WIDTHS[type] ?? type_length;
  const count = streams.length / width;
  if (!Number.isInteger(count)) throw new Error("a page ends within a value");
  const values = Buffer.alloc(streams.length);
  for (let byte = 0; byte < width; byte++) {
    for (let at = 0; at < count; at++) values[at * width + byte] = streams[byte * count + at] as number;
  }
  return values;
}
