/**
 * A `numeric` in binary COPY: the count of its digits, the first one's power of the base, the sign, the scale, and
 * then the digits, each in two bytes. PostgreSQL drops the zeros at either end. Writers return how many bytes they wrote.
 */
const BASE = 10_000;
const NEGATIVE = 0x4000;
const HEAD_BYTES = 8;
const ZERO = "0".charCodeAt(0);
const POINT = ".".charCodeAt(0);
const MINUS = "-".charCodeAt(0);

/** From a double under 100 million, which is rounded to the `scale`. */
export function writeAmount(view: DataView, at: number, value: number, scale: number): number {
  const perUnit = scale === 2 ? 100 : 1000;
  const size = Math.abs(value);
  const parts = inParts(size, perUnit);
  if (parts === 0) return writeHead(view, at, 0, 0, false, scale);
  const units = (parts / perUnit) | 0;
  const fraction = ((parts - units * perUnit) | 0) * (scale === 2 ? 100 : 10);
  if (units < BASE) {
    view.setInt32(at + HEAD_BYTES, (units << 16) | fraction);
    return writeHead(view, at, 2, 0, value < 0, scale);
  }
  view.setInt16(at + HEAD_BYTES, units / BASE);
  view.setInt32(at + HEAD_BYTES + 2, ((units % BASE) << 16) | fraction);
  return writeHead(view, at, 3, 1, value < 0, scale);
}

export function toCents(value: number): number {
  return value < 0 ? -inParts(-value, 100) : inParts(value, 100);
}

/** Rounds as PostgreSQL rounds the number's decimal text: 1.005 gives 101 cents, though the double is just under. */
function inParts(size: number, perUnit: number): number {
  const floor = Math.floor(size * perUnit);
  return size >= (floor + 0.5) / perUnit ? floor + 1 : floor;
}

/** From the bytes of its text, whose places are its scale. */
export function writeDigits(view: DataView, at: number, text: Buffer, start: number, end: number): number {
  const first = text[start] === MINUS ? start + 1 : start;
  let point = first;
  while (point < end && text[point] !== POINT) point++;
  const scale = Math.max(end - point - 1, 0);
  const before = (point - first + 3) >> 2;
  const count = before + ((scale + 3) >> 2);
  let isPlain = first < point && point !== end - 1;
  for (let group = 0; group < count; group++) {
    const from = point + 4 * (group - before) + (group < before ? 0 : 1);
    let digit = 0;
    for (let place = from; place < from + 4; place++) {
      const decimal = place >= first && place < end ? (text[place] as number) - ZERO : 0;
      isPlain &&= decimal >= 0 && decimal <= 9;
      digit = 10 * digit + decimal;
    }
    view.setInt16(at + HEAD_BYTES + 2 * group, digit);
  }
  if (!isPlain)
    throw new Error(`${JSON.stringify(text.toString("utf8", start, end))} is not a plain number.`);
  return writeHead(view, at, count, before - 1, first > start, scale);
}

function writeHead(
  view: DataView,
  at: number,
  count: number,
  power: number,
  isNegative: boolean,
  scale: number,
): number {
  view.setInt32(at, (count << 16) | power);
  view.setInt32(at + 4, (isNegative ? NEGATIVE << 16 : 0) | scale);
  return HEAD_BYTES + 2 * count;
}
