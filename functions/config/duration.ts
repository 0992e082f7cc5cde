const UNITS: [names: RegExp, ms: number][] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(|s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
];

/** A time as Spark's triggers write it, in milliseconds. A bare number is seconds. NaN if it is none. */
export function millisecondsOf(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) *([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
  return Math.round(Number(amount) * Number(UNITS.find(([names]) => names.test(unit))?.[1]));
}
