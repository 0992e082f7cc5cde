import { asyncBufferFromFile } from "hyparquet";
import { describe, expect, it } from "vitest";
import { useFolder } from "../../tests/support/services.ts";
import { identifier } from "../duckdb/quote.ts";
import { queryRows, withDuck } from "../duckdb/session.ts";
import { countRows, describeFile } from "./data-file.ts";
import { fingerprint, selectDataFiles, writeDataFiles } from "./duckdb.ts";
import { evolveFields } from "./schema.ts";

const scratch = useFolder();
const fieldsOf = (types) =>
  evolveFields(
    [],
    0,
    Object.entries(types).map(([name, type]) => ({ name, type })),
  );

function describeRows(query, fields, targetBytes, partition = "2025-01") {
  return withDuck(scratch, async (duck) => {
    const { paths } = await writeDataFiles(duck, query, fields, scratch, { targetBytes });
    return Promise.all(
      paths.map(async (path) => describeFile(await asyncBufferFromFile(path), path, partition, fields)),
    );
  });
}

async function boundsOf(type, values) {
  const [file] = await describeRows(`SELECT unnest([${values}]) AS x`, fieldsOf({ x: type }));
  return [...file.lower_bounds, ...file.upper_bounds].map(({ value }) => value.toString("hex")).join(" ");
}

describe("a data file's statistics", () => {
  it.each([
    ["int", "-2, NULL, 265", "feffffff 09010000"],
    ["boolean", "true, false", "00 01"],
    ["date", "DATE '1970-01-03'", "02000000 02000000"],
    ["timestamp", "TIMESTAMP '1970-01-01 00:00:00.000001'", "0100000000000000 0100000000000000"],
    ["double", "0::DOUBLE", "0000000000000080 0000000000000000"],
    ["double", "1::DOUBLE, 'inf'::DOUBLE", "000000000000f03f 000000000000f07f"],
    ["string", "'\u{1F695}', '\uFF21'", "efbca1 f09f9a95"],
    ["int", "NULL::INTEGER", ""],
    ["long", "-9223372036854775807, 9007199254740993", "0100000000000080 0100000000002000"],
    ["timestamptz", "TIMESTAMPTZ '1970-01-01 00:59:59.999999+01'", "ffffffffffffffff ffffffffffffffff"],
    ["decimal(38, 2)", "-1.28::DECIMAL(38, 2), 1.28", "80 0080"],
    ["decimal(38, 2)", "-1.29::DECIMAL(38, 2), 0", "ff7f 00"],
    ["decimal(38, 0)", `${"9".repeat(38)}::DECIMAL(38, 0), -1`, "ff 4b3b4ca85a86c47a098a223fffffffff"],
  ])("bound the %s values %s", async (type, values, expected) => {
    expect(await boundsOf(type, values)).toBe(expected);
  });

  it("are short for a dataset's long strings, and exact for its key", async () => {
    const key = `data/${"é".repeat(509)}`;
    const fields = fieldsOf({ long: "string", top: "string", gap: "string", source_key: "string" });
    const query = `SELECT repeat('a', 9999) AS long, repeat(chr(1114111), 17) AS top,
      repeat(chr(55295), 17) AS gap, '${key}' AS source_key`;
    const [file] = await describeRows(query, fields, undefined, key);
    const texts = (bounds) => bounds.map(({ value }) => String(value));
    expect(texts(file.lower_bounds)).toEqual(
      [..."a\u{10FFFF}\uD7FF"].map((each) => each.repeat(16)).concat(key),
    );
    expect(texts(file.upper_bounds)).toEqual([`${"a".repeat(15)}b`, `${"\uD7FF".repeat(15)}\uE000`, key]);
  });

  it("cover all row groups, also when some hold only nulls", async () => {
    const query = "SELECT if(range < 150000, NULL, range)::INTEGER AS x FROM range(400000)";
    const [file] = await describeRows(query, fieldsOf({ x: "int" }));
    expect(file.split_offsets.length).toBeGreaterThan(2);
    expect(file.null_value_counts).toEqual([{ key: 1, value: 150_000 }]);
    expect(file.lower_bounds[0].value.readInt32LE()).toBe(150_000);
    expect(file.upper_bounds[0].value.readInt32LE()).toBe(399_999);
  });
});

describe("writing data files", () => {
  it("takes columns of any name, and finds them again by id", async () => {
    const names = ["order", "Prix €", "a.b", "a, b", `"it's"`, "total"];
    const fields = fieldsOf(Object.fromEntries(names.map((name) => [name, "long"])));
    const query = `SELECT ${names.map((name, index) => `${index}::BIGINT AS ${identifier(name)}`)}`;
    await withDuck(scratch, async (duck) => {
      const { paths } = await writeDataFiles(duck, query, fields, scratch);
      const swapped = fields.map((field, index) => ({ ...field, name: names.at(-1 - index) }));
      expect(await queryRows(duck, selectDataFiles(paths, swapped))).toMatchObject([
        { total: 0n, order: 5n },
      ]);
      expect(await fingerprint(duck, paths)).toHaveLength(16);
      const file = await describeFile(await asyncBufferFromFile(paths[0]), "", "data/a", fields);
      expect(file.lower_bounds.map(({ value }) => value[0])).toEqual([...names.keys()]);
    });
  });

  it("splits only at the target size, and writes none for no rows", async () => {
    const fields = fieldsOf({ x: "int" });
    const query = "SELECT range::INTEGER AS x FROM range(400000)";
    expect(await describeRows(query, fields)).toHaveLength(1);
    expect(await describeRows(`${query} WHERE false`, fields)).toEqual([]);
    const split = await describeRows(query, fields, 100_000);
    expect(split.length).toBeGreaterThan(1);
    expect(countRows(split)).toBe(400_000);
  });
});

describe("a fingerprint", () => {
  const of = (rows, types = { id: "int", a: "int", b: "int" }) =>
    withDuck(scratch, async (duck) => {
      const fields = fieldsOf(types);
      const query = `SELECT COLUMNS(*)::INTEGER FROM (VALUES ${rows}) AS t(${Object.keys(types)})`;
      return fingerprint(duck, (await writeDataFiles(duck, query, fields, scratch)).paths);
    });

  it("ignores the order of rows, and a column of nulls", async () => {
    expect(await of("(2, 20, NULL), (1, 10, NULL)")).toBe(
      await of("(1, 10), (2, 20)", { id: "int", a: "int" }),
    );
  });

  it("notices values that change, or move between rows or columns", async () => {
    const variants = [
      "(1, 10, NULL), (2, 20, NULL)",
      "(1, 20, NULL), (2, 10, NULL)",
      "(1, NULL, 10), (2, NULL, 20)",
      "(1, 10, NULL), (2, 20, 0)",
      "(1, 10, NULL), (2, 20, NULL), (3, NULL, NULL)",
    ];
    expect(new Set(await Promise.all(variants.map((rows) => of(rows)))).size).toBe(variants.length);
  });
});
