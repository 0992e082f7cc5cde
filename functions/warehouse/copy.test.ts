import fc from "fast-check";
import { expect, it } from "vitest";
import { useDatabase, useFolder } from "../../tests/support/services.ts";
import { scanBatches } from "../duckdb/batches.ts";
import { withDuck } from "../duckdb/session.ts";
import { encodeRows } from "./binary.ts";
import { withDatabase } from "./connect.ts";
import { copyBatches } from "./copy.ts";

const folder = useFolder();
useDatabase();

const times = fc
  .tuple(
    fc.date({ min: new Date("0001-01-01"), max: new Date("9999-12-31"), noInvalidDate: true }),
    fc.nat(999),
  )
  .map(([date, micros]) => date.toISOString().replace("Z", String(micros).padStart(3, "0")));

const amounts = fc.oneof(
  fc.double({ min: -99_999_999.994, max: 99_999_999.994, noNaN: true }),
  // Exactly between two cents, where a double is a little over or under.
  fc.integer({ min: -2_000_000, max: 2_000_000 }).map((cents) => Number(`${cents}5e-3`)),
  fc.bigInt(-9_999_999_999n, 9_999_999_999n).map((cents) => Number(`${cents}e-2`)),
  fc.constantFrom(0, 9999.99, 9999.995, 10_000, 10_000.01, 20_000, 0.004, -0.004, -0.005),
);

it.each([
  ["decimal", "DOUBLE", "numeric(10,2)", amounts],
  [
    "decimal",
    "DOUBLE",
    "numeric(11,3)",
    fc.oneof(
      amounts,
      fc.nat(2_000_000).map((parts) => Number(`${parts}5e-4`)),
    ),
    3,
  ],
  ["timestamp", "TIMESTAMP", "timestamp", times],
  ["timestamptz", "TIMESTAMPTZ", "timestamptz", times.map((time) => `${time}Z`)],
  ["date", "DATE", "date", times.map((time) => time.slice(0, 10))],
  ["bigint", "BIGINT", "bigint", fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)],
  ["double", "DOUBLE", "double precision", fc.double({ noNaN: true })],
  ["numeric", "VARCHAR", "numeric", fc.stringMatching(/^-?(0|\d{1,38})(\.0{0,9}\d{1,38}0{0,9})?$/)],
  ["jsonb", "VARCHAR", "jsonb", fc.json({ maxDepth: 2 })],
  ["integer", "INTEGER", "integer", fc.integer()],
  ["boolean", "BOOLEAN", "boolean", fc.boolean()],
  ["text", "VARCHAR", "text", fc.string({ unit: "binary" }).map((text) => text.replaceAll("\0", ""))],
])("copies any %s as PostgreSQL itself reads its text", (type, duckType, pgType, values, scale) => {
  // More than one of DuckDB's chunks.
  const texts = fc.sample(fc.option(values.map(String)), { seed: 1, numRuns: 5000 });
  const fields = [
    { name: "value", type, scale },
    { name: "id", type: "integer" },
  ];
  return withDuck(folder, (duck) =>
    withDatabase(async (database) => {
      await duck.run(
        `CREATE TABLE source AS SELECT unnest(texts)::${duckType} AS value, generate_subscripts(texts, 1)::INTEGER AS id
         FROM (SELECT from_json($1, '["VARCHAR"]') AS texts)`,
        [JSON.stringify(texts)],
      );
      await database.query(`BEGIN; CREATE TABLE copied (value ${pgType}, id integer)`);
      expect(await copyBatches(database, "copied", fields, scanBatches(duck, fields, "source"))).toBe(
        texts.length,
      );
      const { rows } = await database.query(
        `SELECT text, value FROM unnest($1::text[]) WITH ORDINALITY AS sent(text, id) LEFT JOIN copied USING (id)
         WHERE value::text IS DISTINCT FROM text::${pgType}::text`,
        [texts],
      );
      expect(rows).toEqual([]);
    }),
  );
});

it("adds large texts to an existing table, whatever its columns are called", () =>
  withDuck(folder, (duck) =>
    withDatabase(async (database) => {
      const fields = ["order", 'Prix "€"'].map((name) => ({ name, type: "text" }));
      const names = `"order", "Prix ""€"""`;
      const from = `(SELECT chr(65279) || range, repeat('é', 4000) FROM range(2048)) AS source(${names})`;
      await database.query(`CREATE TABLE "Large" ("order" text, "Prix ""€""" text)`);
      await copyBatches(database, '"Large"', fields, scanBatches(duck, fields, from));
      const { rows } = await database.query(
        `SELECT count(DISTINCT "order")::integer FROM "Large" WHERE ascii("order") = 65279 AND "Prix ""€""" = repeat('é', 4000)`,
      );
      expect(rows).toEqual([{ count: 2048 }]);
    }),
  ));

it("writes over no row that a halting server has yet to take", () =>
  withDuck(folder, (duck) =>
    withDatabase(async (database) => {
      const fields = [
        { name: "id", type: "integer" },
        { name: "words", type: "text" },
      ];
      // Batches of 30 kB to 1 MB, some under the socket's own buffer and some over.
      const from = `(SELECT range::INTEGER AS id, repeat(id || ' ', ((id // 2048 % 4) ** 4)::INTEGER) AS words FROM range(200000))`;
      await database.query(`BEGIN; CREATE TABLE halting (
        id integer CHECK (id % 40000 > 0 OR pg_sleep(0.2) IS NOT NULL), words text)`);
      await copyBatches(database, "halting", fields, scanBatches(duck, fields, from));
      const { rows } = await database.query(
        "SELECT count(DISTINCT id)::integer FROM halting WHERE words = repeat(id || ' ', ((id / 2048 % 4) ^ 4)::integer)",
      );
      expect(rows).toEqual([{ count: 200_000 }]);
    }),
  ));

it("copies texts of any length, repeated or not, with a sign in the place of a zero byte", () =>
  withDuck(folder, (duck) =>
    withDatabase(async (database) => {
      const fields = ["part", "whole", "zero"].map((name) => ({ name, type: "text" }));
      const from = `(SELECT left(whole, range % 300) AS part, whole, CASE WHEN range % 3 > 0 THEN part || chr(0) END AS zero
        FROM range(3000), (SELECT repeat('aé€', 100) AS whole))`;
      await database.query("BEGIN; CREATE TABLE copied (part text, whole text, zero text)");
      await copyBatches(database, "copied", fields, scanBatches(duck, fields, from));
      const { rows } = await database.query(
        `SELECT count(*)::integer AS rows, sum(length(part))::integer AS characters, count(zero)::integer AS zeros FROM copied
         WHERE whole = repeat('aé€', 100) AND starts_with(whole, part) AND (zero = part || chr(65533)) IS NOT FALSE`,
      );
      expect(rows).toEqual([{ rows: 3000, characters: 448_500, zeros: 2000 }]);
    }),
  ));

it.each(["", "-", "1.", ".5", "1.2.3", "1e3", "--1", "1 "])("refuses %j as a numeric", (text) =>
  withDuck(folder, async (duck) => {
    for await (const batch of scanBatches(duck, [{ name: "n", type: "numeric" }], `(SELECT '${text}' AS n)`))
      expect(() => [...encodeRows(batch)]).toThrow("is not a plain number");
    expect.assertions(1);
  }),
);

it("refuses to scan a column as a type that it does not have", () =>
  withDuck(folder, (duck) =>
    expect(
      scanBatches(duck, [{ name: "id", type: "double" }], "(SELECT 1::BIGINT AS id)").next(),
    ).rejects.toThrow("is BIGINT"),
  ));

it("fails, and leaves the connection usable, when the rows stop coming", () =>
  withDatabase(async (database) => {
    const broken = async function* () {
      yield { rows: 1, vectors: [{ type: "integer", validity: null, values: Int32Array.of(1) }] };
      throw new Error("damaged page");
    };
    await database.query("BEGIN; CREATE TABLE copied (id integer)");
    await expect(
      copyBatches(database, "copied", [{ name: "id", type: "integer" }], broken()),
    ).rejects.toThrow("damaged page");
    await database.query("ROLLBACK");
    expect((await database.query("SELECT to_regclass('copied') AS name")).rows).toEqual([{ name: null }]);
  }));
