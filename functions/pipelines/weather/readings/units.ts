import { plain } from "./fields.ts";

/** A value in this unit is `(value - zero) * times / over` in ours. Whole factors keep that exact. */
export interface Unit {
  symbol: string;
  zero: number;
  times: number;
  over: number;
}

export interface Quantity {
  value: number;
  unit: Unit;
}

/** The units that we know of one dimension. */
export interface Dimension {
  /** The first is taken if none is stated. Of one value in several units, the earlier is read. */
  units: [Unit, ...Unit[]];
  /** By their symbols, and by each of their `plain` names. */
  named: Map<string, Unit>;
  /** The usual spellings, as a rejection lists them. */
  listed: string;
}

type Row = [names: string, times: number, over: number, zero?: number];

/** A row's first name is its symbol. */
function dimension(listed: string, ...rows: [Row, ...Row[]]): Dimension {
  const named = new Map<string, Unit>();
  const units = rows.map(([list, times, over, zero = 0]) => {
    const names = list.split(" ");
    const unit = { symbol: String(names[0]), zero, times, over };
    for (const name of [unit.symbol, ...names.map(plain)]) named.set(name, unit);
    return unit;
  });
  return { units: units as Dimension["units"], named, listed };
}

/** To m/s. */
export const SPEED = dimension(
  "km/h, kmh, kph, m/s, ms, mp/h, mph, kn, kt, knots",
  ["km/h kph kmph km/hr kilometers_per_hour kilometres_per_hour km_h-1", 1000, 3600],
  ["m/s mps m/sec ms-1 meters_per_second metres_per_second meter/sec meters/second metres/second", 1, 1],
  // Open-Meteo spells it "mp/h", which is the same once plain.
  ["mph mi/h miles_per_hour miles/hour", 1_609_344, 3_600_000],
  ["kn kt kts knot knots", 1852, 3600],
);
/** To °C. */
export const TEMPERATURE = dimension(
  "°c, c, celsius, °f, f, fahrenheit, k, kelvin",
  ["°C celsius centigrade", 1, 1],
  ["°F fahrenheit farenheit", 5, 9, 32],
  ["K kelvin kelvins", 1, 1, 273.15],
);
/** To mm. */
export const DEPTH = dimension("mm, cm, inch, in", ["mm", 1, 1], ["cm", 10, 1], ["inch in inches", 254, 10]);
/** To hPa. */
export const PRESSURE = dimension(
  "hpa, mbar, kpa, pa, inhg",
  ["hPa mbar mb", 1, 1],
  ["kPa", 10, 1],
  ["Pa", 1, 100],
  ["inHg in", 3_386_389, 100_000],
);

export function unitNamed({ named }: Dimension, name: string): Unit | undefined {
  // An ordinal's º often stands for a degree's.
  return (
    named.get(name) ?? named.get(plain(name.replace("º", "")).replace(/^(?:wmounit)?(?:deg(?:rees?)?)?/, ""))
  );
}

/** Words that name a temperature's unit and a wind's at once. The first three are OpenWeatherMap's. */
export const SYSTEMS = new Map([
  ["standard", ["K", "m/s"]],
  ["metric", ["°C", "m/s"]],
  ["imperial", ["°F", "mph"]],
  ["si", ["°C", "m/s"]],
  ["us", ["°F", "mph"]],
  ["uk", ["°C", "mph"]],
  ["ca", ["°C", "km/h"]],
]);

export function unitOfSystem(word: string, dimension: Dimension): Unit | undefined {
  return SYSTEMS.get(plain(word))
    ?.map((symbol) => unitNamed(dimension, symbol))
    .find(Boolean);
}

export function convert({ value, unit }: Quantity): number {
  return ((value - unit.zero) * unit.times) / unit.over;
}

/** Far above the error of a conversion in floating point, far below what an instrument can tell. */
const TOO_CLOSE_TO_CALL = 1e-9;

/** Whether the quantity is at least `threshold`, which is in our unit. Exact for the decimals as written. */
export function reaches(quantity: Quantity, threshold: number): boolean {
  const margin = convert(quantity) - threshold;
  if (Math.abs(margin) > TOO_CLOSE_TO_CALL) return margin > 0;
  const { times, over } = quantity.unit;
  const [value, zero, limit] = [fraction(quantity.value), fraction(quantity.unit.zero), fraction(threshold)];
  const left = (value.top * zero.bottom - zero.top * value.bottom) * BigInt(times) * limit.bottom;
  return left >= limit.top * value.bottom * zero.bottom * BigInt(over);
}

/** The shortest decimal that gives `value`, as a fraction. */
function fraction(value: number): { top: bigint; bottom: bigint } {
  const [digits = "", exponent] = value.toExponential().split("e");
  const power = Number(exponent) - (digits.split(".")[1]?.length ?? 0);
  const top = BigInt(digits.replace(".", ""));
  const scale = 10n ** BigInt(Math.abs(power));
  return power < 0 ? { top, bottom: scale } : { top: top * scale, bottom: 1n };
}
