import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MOST_COLUMNS, MOST_RECORD_CHARACTERS } from "../limits.ts";
import { readRecords } from "./records.ts";

const read = (pieces, more = {}) =>
  Array.fromAsync(
    readRecords(pieces, { separator: ",", width: 3, escaping: "double", fromLine: 1, ...more }),
  );
const cut = (text, size) => text.match(new RegExp(`[^]{1,${size}}`, "g")) ?? [];

it("gives the line on which each record starts, below any lines that it skips", async () => {
  expect(await read(['title\n\n1,"a\n\nb",c\n ,,\n2,d,e'], { fromLine: 2 })).toEqual([
    { line: 3, fields: ["1", "a\n\nb", "c"] },
    { line: 7, fields: ["2", "d", "e"] },
  ]);
});

it.each([
  ['Écran 15" cassé,"Chute" au sol,x', ['Écran 15" cassé', '"Chute" au sol', "x"]],
  ['"Chute, grave" au sol,"a\nb",x', ['"Chute, grave" au sol', "a\nb", "x"]],
  ['1,"stand \\"B\\", east",x', ["1", 'stand "B", east', "x"]],
  ['1,"C:\\",x', ["1", "C:\\", "x"]],
  ['1, "a, b" ,x', ["1", "a, b", "x"]],
  ['1, "a,x', ["1", ' "a', "x"]],
  ['"1","said "no" twice, then left","x"', ["1", 'said "no" twice, then left', "x"]],
  ['1,x,"one, two, three\n4, 5, 6"', ["1", "x", "one, two, three\n4, 5, 6"]],
  ['1,x,"{\n""a"":1,""b"":2,""c"":3\n}"', ["1", "x", '{\n"a":1,"b":2,"c":3\n}']],
])("reads %j as one record", async (text, fields) => {
  expect(await read([`${text}\n`])).toEqual([{ line: 1, fields }]);
});

it("keeps a cell of many lines whole, up to the limit", async () => {
  const cell = "a line of text, with a comma\n".repeat(30_000);
  const records = await read(cut(`1,"${cell}",x\n2,b,y\n`, 65_536));
  expect(records.map(({ fields, line }) => [fields[1].length, line])).toEqual([
    [cell.length, 1],
    [1, 30_002],
  ]);
  await expect(read([`1,"${cell}${cell}",x\n`])).rejects.toThrow("line 1 is longer than the limit");
});

describe("a stray quote", () => {
  it("costs only its own row, wherever it stands and whatever quotes the other rows have", async () => {
    const texts = {
      ok: "ok",
      'screen 9"': 'screen 9"',
      '"a, b"': "a, b",
      '""': "",
      '"A" side': '"A" side',
      '"a\nb"': "a\nb",
    };
    const cells = fc.array(fc.constantFrom(...Object.keys(texts), '"left a bag'));
    const property = fc.asyncProperty(
      cells,
      fc.nat(2),
      fc.integer({ min: 1, max: 99 }),
      async (cells, column, size) => {
        const fieldsOf = (at, text) => [`2024-01-${at}`, `${at}`].toSpliced(column, 0, text);
        const records = await read(cut(cells.map((text, at) => `${fieldsOf(at, text)}\n`).join(""), size));
        expect(records.map(({ fields, strayQuote }) => strayQuote ?? fields)).toEqual(
          cells.map((text, at) => (text in texts ? fieldsOf(at, texts[text]) : true)),
        );
      },
    );
    await fc.assert(property, { numRuns: 500 });
  });

  it("swallows nothing when its row is short, or when more than the limit follows it", async () => {
    const rows = "4,5,6\n".repeat(MOST_RECORD_CHARACTERS / 5);
    const records = await read(cut(`1,"2\n${rows}1,2",3\n`, 65_536));
    expect(records).toHaveLength(rows.length / 6 + 2);
    expect(records.filter(({ strayQuote }) => strayQuote)).toMatchObject([{ line: 1 }]);
  });

  it("is a cut if the file ends within it, and the error does not repeat the text", async () => {
    const error = await read(['a,b,c\n\n1,"secret\nand mo']).catch((thrown) => thrown);
    expect(error.message).toContain("cut off in the middle of line 3");
    expect(error.message).not.toContain("secret");
    for (const whole of ['1,"2,3', '1,2,"3'])
      expect(await read([whole])).toMatchObject([{ strayQuote: true }]);
  });
});

it.each([
  ["", "x"],
  ["", ","],
  ['"', `${"x".repeat(63)}\n`],
])("stops reading a row of %j and endless %j", async (start, unit) => {
  function* endless() {
    yield `a,b\n${start}`;
    for (;;) yield unit.repeat(65_536 / unit.length);
  }
  await expect(read(endless())).rejects.toThrow("line 2 is longer than the limit of 1048576 characters");
});

it("refuses too many columns, but not a spreadsheet's padding", async () => {
  await expect(read(["x,".repeat(MOST_COLUMNS + 1)])).rejects.toThrow("1001 columns, over the limit");
  expect(await read([`x${",".repeat(16_383)}`])).toHaveLength(1);
  await expect(read([`x${",".repeat(16_384)}`])).rejects.toThrow("16385 columns, over the limit");
});
