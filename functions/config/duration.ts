import { InvalidArgumentError } from "commander";

const UNITS: [names: RegExp, ms: number][] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(|s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
];
/** Well within what a timer can wait. */
const LONGEST_MS = 24 * 3_600_000;

/** A time as Spark's triggers write it, in milliseconds. A bare number is seconds. */
export function parseDuration(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) *([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
  const ms = Number(amount) * Number(UNITS.find(([names]) => names.test(unit))?.[1]);
  if (ms <= LONGEST_MS) return Math.round(ms);
  throw new InvalidArgumentError('Expected a time of up to 24 hours, such as "5 seconds" or "500 ms".');
}
