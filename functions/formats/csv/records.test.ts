import fc from "fast-check";
import { expect, it } from "vitest";
import { BadFile } from "../../errors.ts";
import { MOST_COLUMNS } from "./limits.ts";
import { readRecords } from "./records.ts";

const read = (pieces, options) => Array.fromAsync(readRecords(pieces, ",", options));
const awkward = fc.string({ unit: fc.constantFrom("a", "é", " ", ",", '"', "\n") });
const quote = (field) => (/[",\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field);

it("gives back the fields of any table, with the line on which each record starts", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(awkward)), fc.nat(), fc.nat(3), async (table, cut, titles) => {
      let text = "title,,\n".repeat(titles);
      const expected = [];
      for (const fields of table) {
        if (fields.join("").trim()) expected.push({ fields, line: text.split("\n").length });
        text += `${fields.map(quote).join(",")}\n`;
      }
      const pieces = [text.slice(0, cut % 40), text.slice(cut % 40)];
      expect(await read(pieces, { fromLine: titles + 1 })).toEqual(expected);
    }),
  );
});

it("takes quotes inside a field for text", async () => {
  const [{ fields }] = await read(['Écran 15" cassé,"Chute" au sol,x']);
  expect(fields).toEqual(['Écran 15" cassé', '"Chute" au sol', "x"]);
});

it("names the line of a quote that never closes, and does not repeat the text", async () => {
  const error = await read(['a,b\n\n1,"secret\n2,x\n']).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(BadFile);
  expect(error.message).toMatch(/line 3 never ends/);
  expect(error.message).not.toContain("secret");
});

it.each(["x", ",", '"\n",'])("stops reading a row of endless %j", async (unit) => {
  function* endless() {
    yield "a,b\n";
    for (;;) yield unit.repeat(65_536);
  }
  await expect(read(endless())).rejects.toThrow("line 2 is over the limit of 1048576 bytes");
});

it("refuses too many columns, but not a spreadsheet's padding", async () => {
  await expect(read(["x,".repeat(MOST_COLUMNS + 1)])).rejects.toThrow("1001 columns, over the limit");
  expect(await read([`x${",".repeat(16_383)}`])).toHaveLength(1);
  await expect(read([",".repeat(16_384)])).rejects.toThrow("16385 columns, over the limit");
});
