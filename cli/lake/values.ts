/** DuckDB's values as JSON holds them, and as exact text. */
import {
  type DuckDBDateValue,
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

export const toJson: DuckDBValueConverter<Json> = (value, type, self) =>
  typeof value === "bigint" ? wholeNumber(value) : JsonDuckDBValueConverter(value, type, self);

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
    case TIMESTAMP_TZ: {
      // The library would move it to this machine's zone.
      const time = new DuckDBTimestampValue((value as DuckDBTimestampTZValue).micros);
      return time.isFinite ? `${time}+00` : String(time);
    }
    case LIST:
    case ARRAY:
    case STRUCT:
    case MAP:
      return JSON.stringify(toJson(value, type, toJson));
    default:
      return String(value);
  }
}

/** As a double, the float 0.1 would read 0.10000000149011612. */
function shortestFloat(value: number): string {
  for (let digits = 1; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}
