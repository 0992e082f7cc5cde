import type { HeaderNames } from "../../../formats/headers.ts";
import type { Rules } from "../../../runtime/rules.ts";

/** The released names of the trips' types, and what each is. In PostgreSQL a `decimal` is `numeric(10,2)`. */
export const TRIP_TYPES = {
  integer: "int",
  decimal: "double",
  timestamp: "timestamp",
  boolean: "boolean",
  text: "text",
} as const;

export type ColumnType = keyof typeof TRIP_TYPES;

export interface Column {
  name: string;
  type: ColumnType;
  /** For a `decimal` that files give in thousandths, and PostgreSQL holds as `numeric(11,3)`. */
  scale?: 3;
  /** Other names that files have used. Case, spaces and underscores never matter. */
  aliases?: string[];
  /** Names that win over its own, in files that have both. */
  preferred?: string[];
  /** The units that a header may add to the name, such as the `$` of `Fare ($)`, in lower case. */
  units?: string[];
  /** A file without this column is not a file of trips. */
  required?: true;
  /** The pickup is what puts a trip in a month. */
  role?: "pickup" | "dropoff";
  /** Text that files pad and write in either case, such as a base's number. It is trimmed, and put in capitals. */
  isIdentifier?: true;
  /** Text that files have in place of a number, in upper case. */
  codes?: Record<string, number>;
  /** The names of the coordinates that old files have in place of this zone id. */
  coordinates?: { longitude: string[]; latitude: string[] };
  /** The dimension that this column is a key of, and the reason for rejecting a key that it lacks. */
  references?: { table: string; column: string; reason: string };
}

export interface Dataset {
  name: string;
  /** The first month that TLC offers as Parquet. */
  firstMonth: string;
  /** Its table in PostgreSQL. Without one, it shares `fact_trips`, `trip_totals` and the lake's views. */
  table?: string;
  columns: Column[];
  /** Names of columns that tell its files from those of other datasets. */
  marks?: string[];
  /** Those of the `clean` step. */
  rules: Rules;
}

export const DOLLARS = ["$", "usd", "us$", "dollars"];
export const MILES = ["mi", "mile", "miles"];
export const ZONE_KEY = { table: "dim_location", column: "location_id", reason: "unknown_location" };

/** A time's header may tell its format, as in `pickup_datetime (YYYY-MM-DD hh:mm)`. */
const TIME_FORMAT = /^[ymdhs/:. -]{6,}$/;

export function headerNames({ name, aliases = [], preferred = [], type, units = [] }: Column): HeaderNames {
  const allows = (note: string): boolean =>
    type === "timestamp" ? TIME_FORMAT.test(note) : units.includes(note);
  return { names: [...preferred, name, ...aliases], allows };
}

export function columnFor({ name, columns }: Dataset, role: NonNullable<Column["role"]>): Column {
  const column = columns.find((candidate) => candidate.role === role);
  if (!column) throw new Error(`The dataset ${name} declares no ${role}.`);
  return column;
}
