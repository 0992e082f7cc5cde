import { isUtf8 } from "node:buffer";
import type { ColumnMetaData } from "hyparquet";
import type { FieldType } from "./schema.ts";

type Bound = boolean | number | bigint | string | Uint8Array;
export type End = "min_value" | "max_value";

const LAST_CODE_POINT = 0x10ffff;
const SURROGATES = { first: 0xd800, last: 0xdfff };

/** One end of the values in a column's chunks. A string's has at most `longest` characters. */
export function bound(
  chunks: ColumnMetaData[],
  type: FieldType,
  end: End,
  longest: number,
): Buffer | undefined {
  const filled = chunks.filter((chunk) => chunk.statistics?.null_count !== chunk.num_values);
  const bounds = filled
    .flatMap((chunk) => (chunk.statistics?.[end] as Bound | undefined) ?? [])
    .sort(compare);
  const value = end === "min_value" ? bounds[0] : bounds.at(-1);
  // A bound that leaves out a row group would make readers skip rows. None at all only costs them time.
  if (value === undefined || bounds.length < filled.length) return undefined;
  if (value instanceof Uint8Array) return shorten(Buffer.from(value), end, longest);
  // To Iceberg, -0 is less than 0. To Parquet writers they are the same.
  return encodeBound(type, value === 0 && type === "double" ? (end === "min_value" ? -0 : 0) : value);
}

function compare(a: Bound, b: Bound): number {
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  return Number(a > b) - Number(a < b);
}

function shorten(text: Buffer, end: End, longest: number): Buffer | undefined {
  if (!isUtf8(text)) return undefined;
  const points = Array.from(text.toString(), (character) => character.codePointAt(0) ?? 0);
  if (points.length <= longest) return text;
  const kept = points.slice(0, longest);
  if (end === "min_value") return Buffer.from(String.fromCodePoint(...kept));
  // A beginning is less than the whole, so the last character that has a successor gives way to it.
  const last = kept.findLastIndex((point) => point < LAST_CODE_POINT);
  if (last < 0) return undefined;
  const next = (kept[last] ?? 0) + 1;
  const raised = next === SURROGATES.first ? SURROGATES.last + 1 : next;
  return Buffer.from(String.fromCodePoint(...kept.slice(0, last), raised));
}

/** Iceberg's single-value serialization. A decimal is given as its digits without the point. */
export function encodeBound(type: FieldType, value: Exclude<Bound, Uint8Array>): Buffer {
  if (typeof value === "string") return Buffer.from(value);
  if (type === "boolean") return Buffer.of(Number(value));
  if (type.startsWith("decimal")) return shortestSigned(BigInt(value));
  const bytes = Buffer.alloc(type === "int" || type === "date" ? 4 : 8);
  if (type === "double") bytes.writeDoubleLE(Number(value));
  else if (bytes.length === 8) bytes.writeBigInt64LE(BigInt(value));
  else bytes.writeInt32LE(Number(value));
  return bytes;
}

/** Two's complement, big-endian. */
function shortestSigned(value: bigint): Buffer {
  let bits = 8;
  while (BigInt.asIntN(bits, value) !== value) bits += 8;
  const digits = BigInt.asUintN(bits, value).toString(16);
  return Buffer.from(digits.padStart(bits / 4, "0"), "hex");
}
