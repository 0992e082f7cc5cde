/** Long integers and decimals are read as digits. DuckDB's own casts round, and take 0x1F for a number. */
import { DECIMAL_DIGITS, spellingsOf } from "../types.ts";
import { CURRENCY_SIGN } from "./currencies.ts";

/** Room for any double without its exponent, and far less than PostgreSQL's numeric holds. */
const LONGEST = 400;
const PLAIN = String.raw`-?(0|[1-9]\d*)(\.\d+)?`;
const SCIENTIFIC = String.raw`\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?0*\d{1,3})?\s*`;
const PARTS = String.raw`(-?)(\d*)\.?(\d*)(?:[eE]([-+]?\d+))?\s*$`;

/** DuckDB is many times slower to parse a decimal of more digits than this. */
const QUICK = { digits: 18, scale: 6 };

/** SQL that computes `value` once, for a `body` that uses it as `name`. */
export function given(name: string, value: string, body: string): string {
  return `list_transform([${value}], lambda ${name}: ${body})[1]`;
}

export function inDollars(text: string): string {
  return `regexp_replace(${text}, ${CURRENCY_SIGN}, '$')`;
}

/** SQL for a number with a decimal point as plain digits, such as `-1234.50`, or null. */
export function plainNumber(pointed: string): string {
  const is = (pattern: string, text = "number"): string => `regexp_full_match(${text}, '${pattern}')`;
  const bare = `CASE WHEN ${is(SCIENTIFIC)} THEN number ELSE formatted_digits(${inDollars("number")}) END`;
  const plain = `CASE WHEN ${is(PLAIN, "bare")} THEN bare WHEN ${is(SCIENTIFIC, "bare")} THEN ${withoutExponent("bare")} END`;
  return `CASE WHEN strlen(${pointed}) <= ${LONGEST} THEN
    CASE WHEN ${is(PLAIN, pointed)} THEN ${pointed} ELSE ${given("number", pointed, given("bare", bare, plain))} END END`;
}

function withoutExponent(number: string): string {
  const parts = `regexp_extract(${number}, '${PARTS}', ['sign', 'units', 'fraction', 'power'])`;
  const power = "coalesce(TRY_CAST(part.power AS INTEGER), 0)";
  const digits = `repeat('0', -${power}) || part.units || part.fraction || repeat('0', ${power} - strlen(part.fraction))`;
  const point = `strlen(part.units) + greatest(${power}, 0)`;
  const moved = `part.sign || coalesce(nullif(ltrim(left(digits, ${point}), '0'), ''), '0')
    || rtrim('.' || substr(digits, ${point} + 1), '.')`;
  return given("part", parts, given("digits", digits, moved));
}

/** `plain` is what `plainNumber` gave. */
export function asWhole(plain: string, type: "int" | "long"): string {
  const { duckdb } = spellingsOf(type);
  return String.raw`CASE WHEN NOT contains(${plain}, '.') OR regexp_matches(${plain}, '\.0+$')
    THEN TRY_CAST(split_part(${plain}, '.', 1) AS ${duckdb}) END`;
}

export function asDecimal(plain: string, scale: number): string {
  const { duckdb } = spellingsOf("decimal", scale);
  const fits = (digits: number, places: number): string =>
    String.raw`regexp_full_match(${plain}, '-?(0|\d{0,${digits - places}})(\.\d{0,${places}}0*)?')`;
  const places = Math.min(scale, QUICK.scale);
  const quick = Math.min(QUICK.digits, DECIMAL_DIGITS - scale + places);
  const unit = scale === 0 ? "1" : `0.${"1".padStart(scale, "0")}`;
  const unscaled = `split_part(${plain}, '.', 1) || rpad(split_part(${plain}, '.', 2), ${scale}, '0')`;
  return `CASE WHEN ${fits(quick, places)} THEN ${plain}::DECIMAL(${quick}, ${places})::${duckdb}
    WHEN ${fits(DECIMAL_DIGITS, scale)}
      THEN (${unscaled})::HUGEINT::DECIMAL(${DECIMAL_DIGITS}, 0) * '${unit}'::${duckdb} END`;
}
