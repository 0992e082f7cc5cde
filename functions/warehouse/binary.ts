/** PostgreSQL's binary COPY format. Each field is its length in four bytes, or -1 for null, then its bytes. */
import { type Batch, isNull, type Scale, type Vector } from "./batch.ts";

/** The signature, then no flags and no extension. */
export const HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
export const TRAILER = Buffer.from([0xff, 0xff]);

const MOST_BYTES = { integer: 8, decimal: 18, boolean: 5, timestamp: 12, text: 4 };

/** PostgreSQL counts microseconds from 2000, which is this far from 1970. */
const EPOCH_MICROS = Date.UTC(2000, 0) * 1000;
const EPOCH_HIGH = Math.floor(EPOCH_MICROS / 2 ** 32);
const EPOCH_LOW = EPOCH_MICROS % 2 ** 32;

/** A `numeric` is written in base 10,000. */
const BASE = 10_000;
const NEGATIVE = 0x4000;

export function encodeRows({ rows, vectors }: Batch): Buffer {
  const bytes = Buffer.allocUnsafeSlow(
    vectors.reduce((sum, vector) => sum + mostBytes(vector, rows), 2 * rows),
  );
  const view = new DataView(bytes.buffer);
  let at = 0;
  for (let row = 0; row < rows; row++) {
    view.setInt16(at, vectors.length);
    at += 2;
    for (const vector of vectors) {
      const length = isNull(vector, row) ? -1 : writeValue(bytes, view, at + 4, vector, row);
      view.setInt32(at, length);
      at += 4 + Math.max(length, 0);
    }
  }
  return bytes.subarray(0, at);
}

function mostBytes(vector: Vector, rows: number): number {
  // A UTF-16 unit takes three bytes of UTF-8 at most.
  const text = vector.type === "text" ? vector.values.reduce((sum, value) => sum + 3 * value.length, 0) : 0;
  return rows * MOST_BYTES[vector.type] + text;
}

/** Returns how many bytes it wrote. */
function writeValue(bytes: Buffer, view: DataView, at: number, vector: Vector, row: number): number {
  switch (vector.type) {
    case "decimal":
      return writeNumeric(view, at, vector.values[row] as number, vector.scale ?? 2);
    case "integer":
      view.setInt32(at, vector.values[row] as number);
      return 4;
    case "timestamp": {
      const low = ((vector.values[2 * row] as number) >>> 0) - EPOCH_LOW;
      view.setInt32(at, (vector.values[2 * row + 1] as number) - EPOCH_HIGH - (low < 0 ? 1 : 0));
      view.setUint32(at + 4, low);
      return 8;
    }
    case "boolean":
      view.setUint8(at, vector.values[row] as number);
      return 1;
    case "text":
      // PostgreSQL's text cannot hold a zero byte.
      return bytes.write((vector.values[row] as string).replaceAll("\0", "\ufffd"), at);
  }
}

/** The count of digits, the first one's power of the base, the sign, the scale, and then the digits. */
function writeNumeric(view: DataView, at: number, value: number, scale: Scale): number {
  const perUnit = scale === 2 ? 100 : 1000;
  const parts = inParts(value, perUnit);
  const units = (Math.abs(parts) / perUnit) | 0;
  const digits = parts === 0 ? 0 : units < BASE ? 2 : 3;
  view.setInt16(at, digits);
  view.setInt16(at + 2, digits === 3 ? 1 : 0);
  view.setInt16(at + 4, parts < 0 ? NEGATIVE : 0);
  view.setInt16(at + 6, scale);
  const length = 8 + 2 * digits;
  if (digits === 3) view.setInt16(at + 8, units / BASE);
  if (digits > 0) {
    view.setInt16(at + length - 4, units % BASE);
    view.setInt16(at + length - 2, (Math.abs(parts) - units * perUnit) * (BASE / perUnit));
  }
  return length;
}

export function toCents(value: number): number {
  return inParts(value, 100);
}

/** Rounds as PostgreSQL rounds the number's decimal text: 1.005 gives 101 cents, though the double is just under. */
function inParts(value: number, perUnit: number): number {
  const size = Math.abs(value);
  const floor = Math.floor(size * perUnit);
  const parts = size >= (floor + 0.5) / perUnit ? floor + 1 : floor;
  return value < 0 ? -parts : parts;
}
