/** What `dropoff.config.ts` may say. The types that an editor shows and the checks both come from these schemas. */
import { z } from "zod";

// biome-ignore format: one list
export const COLUMN_TYPES = ["text", "integer", "decimal", "double", "boolean", "date", "timestamp", "instant", "json"] as const;

const columnType = z.enum(COLUMN_TYPES, `expected one of ${COLUMN_TYPES.join(", ")}`);
const words = z.string("expected text").regex(/\S/, "expected text that is not blank");
const condition = z.string('expected an SQL condition, such as "amount < 0"');

const column = z.strictObject({
  type: columnType,
  /** Other headers that files give it. Case, spaces and punctuation never matter. */
  aliases: z.array(words).optional(),
  /** A file must have the column, and a row with a null there is rejected. */
  required: z.boolean().optional(),
  /** How many of a decimal's 38 digits follow the point: 18, unless this says otherwise. */
  scale: z.int().min(0).max(38).optional(),
  /** More marks for a missing value than `N/A` and its kin, such as `-` or `-999`. Their case does not matter. */
  nulls: z.array(words).optional(),
  /** How to read a date such as 3/4/2025 in a file whose own dates and header do not show it. */
  dateOrder: z.enum(["day-first", "month-first"]).optional(),
  /** How to read a number such as 1,234 in a file whose other numbers in this column do not show it. */
  decimalMark: z.enum([".", ","]).optional(),
  /** Parquet's bytes become text in hexadecimal, as PostgreSQL writes them: `\x01ff`. */
  hex: z.boolean().optional(),
});

export type ColumnType = z.output<typeof columnType>;
export type Column = z.output<typeof column> & { name: string };

const typeOrColumn = z.preprocess(
  (given: ColumnType | z.input<typeof column>) => (typeof given === "string" ? { type: given } : given),
  column,
);

const dataset = z.strictObject({
  /** Each column's type, by its name in the table. */
  columns: z
    .record(z.string(), typeOrColumn)
    .transform((columns): Column[] => Object.entries(columns).map(([name, own]) => ({ name, ...own }))),
  /** Whether a column that is not declared is added with an inferred type, is left out with a warning, or fails its file. */
  otherColumns: z.enum(["add", "ignore", "fail"]).default("add"),
  /** By reason, the SQL condition that sets a row aside. */
  reject: z.record(z.string(), condition).default({}),
  /** By name, the SQL condition of rows that are kept and counted. */
  warn: z.record(z.string(), condition).default({}),
  /** The table shows one row for each value of these columns. */
  key: z.array(z.string(), 'expected a list of columns, such as ["id"]').min(1).optional(),
  /** Of the rows of one key, it shows the one with the greatest value in this column. */
  latestBy: z.string().optional(),
});

export const configSchema = z.strictObject({
  /** By name. Each takes the files under `data/NAME/`. */
  datasets: z.record(z.string(), dataset).default({}),
  trips: z
    .strictObject({
      /** More rules for the `clean` step, by reason. `false` turns a built-in one off. */
      reject: z
        .record(z.string(), z.union([condition, z.literal(false)], "expected an SQL condition, or false"))
        .default({}),
    })
    .prefault({}),
});

/** A dataset as the steps see it, and as receipts record it. */
export type Declaration = z.output<typeof dataset>;

/** What `dropoff.config.ts` exports. */
export type Config = z.input<typeof configSchema>;

/** Changes nothing. It is there for an editor to know the types. */
export function defineConfig(config: Config): Config {
  return config;
}
