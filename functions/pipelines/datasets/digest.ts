/** A checksum of rows that comes out the same in DuckDB and in PostgreSQL. They share no hash but MD5. */
import { identifier } from "../../duckdb/quote.ts";
import type { ScalarType } from "../../formats/types.ts";
import type { StoredColumn } from "./columns.ts";

type Texts = { duckdb: string; postgres: string };

const alike = (sql: string): Texts => ({ duckdb: sql, postgres: sql });
const micros = (time: string): Texts => ({
  duckdb: `epoch_us(${time})`,
  postgres: `(extract(epoch FROM ${time}) * 1000000)::bigint`,
});

/** A value as something that both engines spell alike. */
const SPELLED: Record<ScalarType, (column: string) => Texts> = {
  text: alike,
  int: alike,
  long: alike,
  boolean: alike,
  date: (day) => alike(`${day} - DATE '1970-01-01'`),
  timestamp: micros,
  instant: micros,
  decimal: (number) => ({
    duckdb: String.raw`regexp_replace(regexp_replace(${number}::VARCHAR, '(\.\d*?)0*$', '\1'), '^(-?)0?(.*?)\.?$', '\1\2')`,
    postgres: `regexp_replace(trim_scale(${number})::text, '^(-?)0?', '\\1')`,
  }),
  // Adding zero makes one of 0 and -0.
  double: (number) => ({
    duckdb: `(${number} + 0)::BIT::BIGINT`,
    postgres: `('x' || encode(float8send(${number} + 0), 'hex'))::bit(64)::bigint`,
  }),
  // PostgreSQL orders the keys and respells the numbers, so only whether there is a value is compared.
  json: (document) => alike(`${document} IS NULL`),
};

/** An aggregate: the first 32 bits of each row's MD5, summed. */
export function digest(columns: StoredColumn[], engine: keyof Texts): string {
  const values = columns.map(
    ({ name, type }) => `coalesce((${SPELLED[type](identifier(name))[engine]})::text, '∅')`,
  );
  const start = `left(md5(array_to_string(ARRAY[${values.join(", ")}], '|')), 8)`;
  const number = engine === "duckdb" ? `('0x' || ${start})::BIGINT` : `('x' || ${start})::bit(32)::bigint`;
  return `coalesce(sum(${number}), 0) AS checksum`;
}
