import { asyncBufferFromFile } from "hyparquet";
import { describe, expect, it } from "vitest";
import { useFolder } from "../../tests/support/services.ts";
import { withDuck } from "../duckdb/session.ts";
import { countRows, describeFile } from "./data-file.ts";
import { fingerprint, writeDataFiles } from "./duckdb.ts";
import { evolveFields } from "./schema.ts";

const scratch = useFolder();
const fieldsOf = (types) =>
  evolveFields(
    [],
    0,
    Object.entries(types).map(([name, type]) => ({ name, type })),
  );

function describeRows(query, fields, targetBytes) {
  return withDuck(scratch, async (duck) => {
    const { paths } = await writeDataFiles(duck, query, fields, scratch, targetBytes);
    return Promise.all(
      paths.map(async (path) => describeFile(await asyncBufferFromFile(path), path, "2025-01", fields)),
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
  ])("bound the %s values %s", async (type, values, expected) => {
    expect(await boundsOf(type, values)).toBe(expected);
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
