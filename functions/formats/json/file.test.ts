import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { useRows } from "../../../tests/support/rows.ts";
import { arrayElements } from "./array.ts";
import { membersOf } from "./members.ts";

const read = useRows();
const object = fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 }));

describe("JSON", () => {
  const records = [{ a: 1.5, b: 'é"]\n' }, { b: null, a: true }, { late: { x: [1, "} ,"] } }];
  const lines = records.map((record) => JSON.stringify(record));
  it.each([
    ["an array", JSON.stringify(records), [1, 1, 1]],
    ["an indented array", JSON.stringify(records, null, 2), [2, 6, 10]],
    ["arrays that were joined", `[${lines[0]}]\n[${lines.slice(1)}]`, [1, 2, 2]],
    ["lines", `\ufeff${lines.join("\r\n\r\n")}`, [1, 3, 5]],
    ["lines in UTF-16", Buffer.from(lines.join("\n"), "utf16le"), [1, 2, 3]],
  ])("is the same table as %s", async (_, content, starts) => {
    expect(await read(content)).toEqual({
      rows: [
        ["a", "b", "late"],
        ["1.5", 'é"]\n', ""],
        ["true", "", ""],
        ["", "", '{"x":[1,"} ,"]}'],
      ],
      lines: [0, ...starts],
      warnings: [],
    });
  });

  it("keeps every digit, and takes Python's NaN for null", async () => {
    const { rows } = await read('{"a":30078036920631234542,"2":[ 1.10 ],"c":NaN}');
    expect(rows).toEqual([
      ["a", "2", "c"],
      ["30078036920631234542", "[1.10]", ""],
    ]);
  });

  it("rejects each line that is no record, and no other", async () => {
    const [broken, other] = ["is not valid JSON", "is not a JSON object"];
    const { rows } = await read('[1]\n{"a":1}\n{"a":\n {"a":2}\n {"a":3}\n{"a":4,"a":5}\n7\n{"a":6');
    expect(rows).toEqual([
      ["a"],
      other,
      ["1"],
      broken,
      ["2"],
      ["3"],
      expect.stringContaining("key twice"),
      other,
      broken,
    ]);
    expect((await read('[{"a":1},null,[2]]')).rows).toEqual([["a"], ["1"], other, other]);
  });

  it.each([
    ['[{"a":1},{"a":2}', "is cut off"],
    ['[{"a":1},\n{"a":"2},{"a":"3},{"a":4}]', "broken at or after line 2"],
    ['[{"a":1}{"a":2}]', "is broken"],
    ['[{"a":1}]\nmore', "is broken"],
    ['{"a":{"0":1},"b":{"0":2}}', "as pandas writes by default"],
    ['{"count":1,"data":[{"a":1}]}', 'a list under "data"'],
    ['{"data":[\n{"a":1},\n{"a":2}\n]}', "within an object"],
    ['[["a"],[1]]', "line 1 is not a JSON object"],
    ["{'a': 1}", "line 1 is not valid JSON"],
  ])("fails as %s", async (content, cause) => {
    await expect(read(content)).rejects.toThrow(cause);
  });

  it.each(["[Id],[name]", "{A1},b", "[2024] report,b"])("is not CSV that starts with %s", async (header) => {
    expect((await read(`${header}\n1,2\n`)).rows).toEqual([header.split(","), ["1", "2"]]);
  });

  it("has the same elements wherever its pieces are cut", async () => {
    const property = fc.asyncProperty(
      fc.array(fc.jsonValue()),
      fc.integer({ min: 1, max: 9 }),
      async (values, size) => {
        const pieces = JSON.stringify(values, null, size % 2).match(new RegExp(`.{1,${size}}`, "gs"));
        const found = (await Array.fromAsync(arrayElements(pieces, { longest: Infinity }))).flat();
        expect(JSON.stringify(found.map(({ text }) => JSON.parse(text)))).toBe(JSON.stringify(values));
      },
    );
    await fc.assert(property);
  });

  it("is a record just when `JSON.parse` finds an object", () => {
    const parses = (text) =>
      Promise.try(JSON.parse, text).then(
        (value) => text[0] === "{" && !!value,
        () => false,
      );
    const property = fc.asyncProperty(
      object,
      fc.nat(),
      fc.constantFrom("", ...'{}[]",:\\1 '),
      async (value, seed, put) => {
        const whole = JSON.stringify(value);
        expect(membersOf(whole).map(({ key }) => key)).toEqual(Object.keys(value));
        const at = seed % whole.length;
        const text = whole.slice(0, at) + put + whole.slice(at + 1);
        expect(membersOf(text) !== undefined).toBe(await parses(text));
      },
    );
    return fc.assert(property, { numRuns: 500 });
  });
});
