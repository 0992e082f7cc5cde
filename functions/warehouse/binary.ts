/** PostgreSQL's binary COPY format. Each field is its length in four bytes, or -1 for null, then its bytes. */
import { DAY_MS } from "../units.ts";
import { type Batch, isNull, type Scale, type Vector } from "./batch.ts";

/** The signature, then no flags and no extension. */
export const HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
export const TRAILER = Buffer.from([0xff, 0xff]);

/** Of a field, with its length but without its text. */
// biome-ignore format: a table
const MOST_BYTES = {
  integer: 8, bigint: 12, double: 12, decimal: 18, numeric: 16, boolean: 5,
  date: 8, timestamp: 12, timestamptz: 12, text: 4, jsonb: 5,
};

/** A batch that could take more is encoded in pieces. */
const MOST_PIECE_BYTES = 16 * 1024 * 1024;
const JSONB_VERSION = 1;

/** PostgreSQL counts microseconds from 2000, which is this far from 1970. */
const EPOCH_MICROS = Date.UTC(2000, 0) * 1000;
const EPOCH_DAYS = Date.UTC(2000, 0) / DAY_MS;
const EPOCH_HIGH = Math.floor(EPOCH_MICROS / 2 ** 32);
const EPOCH_LOW = EPOCH_MICROS % 2 ** 32;

/** A `numeric` is written in base 10,000. */
const BASE = 10_000;
const NEGATIVE = 0x4000;
const ZERO = "0".charCodeAt(0);

export function* encodeRows(batch: Batch, from = 0, to = batch.rows): Generator<Buffer> {
  const size = batch.vectors.reduce((sum, vector) => sum + mostBytes(vector, from, to), 2 * (to - from));
  if (size <= MOST_PIECE_BYTES || to - from === 1) {
    yield writeRows(Buffer.allocUnsafeSlow(size), batch.vectors, from, to);
    return;
  }
  const middle = (from + to) >> 1;
  yield* encodeRows(batch, from, middle);
  yield* encodeRows(batch, middle, to);
}

function writeRows(bytes: Buffer, vectors: Vector[], from: number, to: number): Buffer {
  const view = new DataView(bytes.buffer);
  let at = 0;
  for (let row = from; row < to; row++) {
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

function mostBytes({ type, values }: Vector, from: number, to: number): number {
  let bytes = (to - from) * MOST_BYTES[type];
  // A UTF-16 unit takes three bytes of UTF-8 at most.
  if (Array.isArray(values))
    for (let row = from; row < to; row++) bytes += 3 * (values[row] as string).length;
  return bytes;
}

/** Returns how many bytes it wrote. */
function writeValue(bytes: Buffer, view: DataView, at: number, vector: Vector, row: number): number {
  switch (vector.type) {
    case "decimal":
      return writeNumeric(view, at, vector.values[row] as number, vector.scale ?? 2);
    case "integer":
      view.setInt32(at, vector.values[row] as number);
      return 4;
    case "timestamp":
    case "timestamptz": {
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
    case "bigint":
      view.setBigInt64(at, vector.values[row] as bigint);
      return 8;
    case "double":
      view.setFloat64(at, vector.values[row] as number);
      return 8;
    case "date":
      view.setInt32(at, (vector.values[row] as number) - EPOCH_DAYS);
      return 4;
    case "jsonb":
      view.setUint8(at, JSONB_VERSION);
      return 1 + bytes.write(vector.values[row] as string, at + 1);
    case "numeric":
      return writeDigits(view, at, vector.values[row] as string);
  }
}

/** A `numeric` from its text, whose places are its scale. PostgreSQL drops the zeros at either end. */
function writeDigits(view: DataView, at: number, text: string): number {
  if (!/^-?\d+(\.\d+)?$/.test(text)) throw new Error(`${JSON.stringify(text)} is not a plain number.`);
  const start = text[0] === "-" ? 1 : 0;
  const point = text.includes(".") ? text.indexOf(".") : text.length;
  const scale = Math.max(text.length - point - 1, 0);
  const before = Math.ceil((point - start) / 4);
  const count = before + Math.ceil(scale / 4);
  view.setInt16(at, count);
  view.setInt16(at + 2, before - 1);
  view.setInt16(at + 4, start ? NEGATIVE : 0);
  view.setInt16(at + 6, scale);
  for (let group = 0; group < count; group++) {
    const first = point + 4 * (group - before) + (group < before ? 0 : 1);
    let digit = 0;
    for (let place = first; place < first + 4; place++) {
      digit = 10 * digit + (place >= start && place < text.length ? text.charCodeAt(place) - ZERO : 0);
    }
    view.setInt16(at + 8 + 2 * group, digit);
  }
  return 8 + 2 * count;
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
