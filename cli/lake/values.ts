/** DuckDB's values as JSON holds them, and as exact text. */
import {
  DuckDBArrayType,
  type DuckDBDateValue,
  DuckDBListType,
  DuckDBMapType,
  DuckDBStructType,
  type DuckDBTimestampTZValue,
  DuckDBTimestampValue,
  type DuckDBType,
  DuckDBTypeId,
  type DuckDBValue,
  type DuckDBValueConverter,
  type Json,
  JsonDuckDBValueConverter,
} from "@duckdb/node-api";
import { wholeNumber } from "../rows.ts";

const { VARCHAR, ENUM, BLOB, UNION, VARIANT, LIST, ARRAY, STRUCT, MAP, FLOAT, DATE, TIMESTAMP_TZ } =
  DuckDBTypeId;

export const toJson: DuckDBValueConverter<Json> = (value, type, self) => {
  if (typeof value === "bigint") return wholeNumber(value);
  if (value !== null && type.typeId === DATE) return toText(value, type);
  // The library would give every time today's offset, also one of the other season.
  if (value !== null && type.typeId === TIMESTAMP_TZ)
    return zonedText(value as DuckDBTimestampTZValue, "local");
  return JsonDuckDBValueConverter(value, type, self);
};

/** The library keeps a struct's fields by name, and would lose all but the last of a tuple's, which have none. */
export function withNamedFields(type: DuckDBType): DuckDBType {
  switch (type.typeId) {
    case LIST:
      return new DuckDBListType(withNamedFields(type.valueType));
    case ARRAY:
      return new DuckDBArrayType(withNamedFields(type.valueType), type.length);
    case MAP:
      return new DuckDBMapType(withNamedFields(type.keyType), withNamedFields(type.valueType));
    case STRUCT: {
      // As PostgreSQL names them. No plain object can be given a `__proto__`.
      const names = type.entryNames.map((name, at) =>
        name && name !== "__proto__" ? name : `${name}f${at + 1}`,
      );
      return new DuckDBStructType(names, type.entryTypes.map(withNamedFields));
    }
    default:
      return type;
  }
}

/** Whether a value of this type can be any text. JSON that starts with a sign is a number. */
export function isText({ typeId, alias }: DuckDBType): boolean {
  return [VARCHAR, ENUM, BLOB, UNION, VARIANT].includes(typeId) && alias !== "JSON";
}

export function toText(value: DuckDBValue, type: DuckDBType): string | null {
  if (value === null) return null;
  switch (type.typeId) {
    case FLOAT:
      return shortestFloat(value as number);
    case DATE: {
      const date = value as DuckDBDateValue;
      return date.isFinite ? String(date) : `${date.days < 0 ? "-" : ""}infinity`;
    }
    case TIMESTAMP_TZ:
      return zonedText(value as DuckDBTimestampTZValue, "utc");
    case LIST:
    case ARRAY:
    case STRUCT:
    case MAP:
      return JSON.stringify(toJson(value, type, toJson));
    default:
      return String(value);
  }
}

function zonedText(time: DuckDBTimestampTZValue, zone: "local" | "utc"): string {
  const { micros } = time;
  if (!time.isFinite) return String(new DuckDBTimestampValue(micros));
  const minutes = zone === "utc" ? 0 : -Math.round(new Date(Number(micros / 1000n)).getTimezoneOffset()) || 0;
  const two = (part: number): string => String(Math.floor(part)).padStart(2, "0");
  const offset = two(Math.abs(minutes) / 60) + (minutes % 60 === 0 ? "" : `:${two(Math.abs(minutes) % 60)}`);
  return `${new DuckDBTimestampValue(micros + BigInt(minutes) * 60_000_000n)}${minutes < 0 ? "-" : "+"}${offset}`;
}

/** As a double, the float 0.1 would read 0.10000000149011612. */
function shortestFloat(value: number): string {
  for (let digits = 1; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}
