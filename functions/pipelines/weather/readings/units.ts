/** A value in this unit is `(value - zero) * times / over` in ours. Whole numbers keep that exact. */
export interface Unit {
  zero: number;
  times: number;
  over: number;
}

export interface Quantity {
  value: number;
  unit: Unit;
}

/** The units that we know of one dimension, by their names in lower case. */
export interface Dimension {
  units: Map<string, Unit>;
  unstated: Unit;
}

const ratio = (times: number, over: number, zero = 0): Unit => ({ zero, times, over });
const SAME = ratio(1, 1);
const KMH = ratio(1000, 3600);

function dimension(unstated: Unit, ...named: [names: string[], unit: Unit][]): Dimension {
  return { unstated, units: new Map(named.flatMap(([names, unit]) => names.map((name) => [name, unit]))) };
}

/** To m/s. */
export const SPEED = dimension(
  KMH,
  [["km/h", "kmh", "kph"], KMH],
  [["m/s", "ms"], SAME],
  // "mp/h" is how Open-Meteo spells it.
  [["mp/h", "mph"], ratio(1_609_344, 3_600_000)],
  [["kn", "kt", "knots"], ratio(1852, 3600)],
);
/** To °C. */
export const TEMPERATURE = dimension(
  SAME,
  [["°c", "c", "celsius"], SAME],
  [["°f", "f", "fahrenheit"], ratio(5, 9, 32)],
);
/** To mm. */
export const DEPTH = dimension(SAME, [["mm"], SAME], [["inch", "in"], ratio(254, 10)]);
/** To hPa. */
export const PRESSURE = dimension(SAME, [["hpa", "mbar"], SAME]);

export function convert({ value, unit }: Quantity): number {
  return ((value - unit.zero) * unit.times) / unit.over;
}

/** Far above the error of a conversion in floating point, far below what an instrument can tell. */
const TOO_CLOSE_TO_CALL = 1e-9;

/** Whether the quantity is at least `threshold`, which is in our unit. Exact for the decimals as written. */
export function reaches(quantity: Quantity, threshold: number): boolean {
  const margin = convert(quantity) - threshold;
  if (Math.abs(margin) > TOO_CLOSE_TO_CALL) return margin > 0;
  const { zero, times, over } = quantity.unit;
  const [value, limit] = [fraction(quantity.value), fraction(threshold)];
  const left = (value.top - BigInt(zero) * value.bottom) * BigInt(times) * limit.bottom;
  return left >= limit.top * value.bottom * BigInt(over);
}

/** The shortest decimal that gives `value`, as a fraction. */
function fraction(value: number): { top: bigint; bottom: bigint } {
  const [digits = "", exponent] = value.toExponential().split("e");
  const power = Number(exponent) - (digits.split(".")[1]?.length ?? 0);
  const top = BigInt(digits.replace(".", ""));
  const scale = 10n ** BigInt(Math.abs(power));
  return power < 0 ? { top, bottom: scale } : { top: top * scale, bottom: 1n };
}
