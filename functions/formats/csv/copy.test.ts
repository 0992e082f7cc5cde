import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MOST_MALFORMED_LINES, MOST_ROWS } from "../limits.ts";
import { numberLines } from "./copy.ts";
import { MOST_RECORD_BYTES } from "./limits.ts";

const fresh = () => ({ lines: 0, rows: 0, malformed: 0 });

/** The records that a strict parser finds in what is made of the text below a header of three names. */
async function read(pieces, separator = ",", progress = fresh()) {
  const header = { separator, names: ["a", "b", "c"], line: 1 };
  const output = await Array.fromAsync(numberLines(pieces, header, progress));
  return parse(output.join(""), { delimiter: separator, record_delimiter: "\n" });
}

const cut = (text, size) => text.match(new RegExp(`[^]{1,${size}}`, "g"));

describe("numbering the lines of a CSV file", () => {
  it("skips blank lines, and drops empty fields past the header", async () => {
    expect(await read(["a,b,c\n\n1,2,3,,\n,,\n  \n4,,"])).toEqual([
      ["1", "3", "", "1", "2", "3"],
      ["2", "6", "", "4", "", ""],
    ]);
  });

  it("keeps a malformed line's number, cause and text", async () => {
    expect(await read(['a,b,c\n1,2\n1,2,3,4\n1,"2,3\n7,8,9\n'])).toEqual([
      ["1", "2", "line 2 has 2 fields where the header has 3: 1,2", "", "", ""],
      ["2", "3", "line 3 has 4 fields where the header has 3: 1,2,3,4", "", "", ""],
      ["3", "4", 'line 4 has a stray quote: 1,"2,3', "", "", ""],
      ["4", "5", "", "7", "8", "9"],
    ]);
  });

  it("does not let two stray quotes far apart swallow the lines between them", async () => {
    const records = await read([`a,b,c\n1,"2,3\n${"4,5,6\n".repeat(1000)}1,2",3\n`]);
    expect(records).toHaveLength(1002);
  });

  it("gives back any table that was written as CSV, with the line on which each record starts", async () => {
    const field = fc.string({ unit: fc.constantFrom(...'x1é,;|\t" \n'), maxLength: 5 });
    const row = fc.tuple(field, field, field).filter((fields) => /[x1é]/.test(fields.join("")));
    const property = fc.asyncProperty(fc.array(row), fc.constantFrom(...",;|\t"), async (rows, separator) => {
      const write = (text) => (/[",;|\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
      let text = "header\n";
      const expected = rows.map((fields, at) => {
        const line = text.split("\n").length;
        text += `${fields.map(write).join(separator)}\n`;
        return [`${at + 1}`, `${line}`, "", ...fields.map((value) => value.replaceAll("\n", " "))];
      });
      expect(await read([text], separator)).toEqual(expected);
    });
    await fc.assert(property);
  });

  it("makes strict CSV of any text, and the same wherever the text is cut into pieces", async () => {
    const noise = fc.string({
      unit: fc.constantFrom(...'xx,,," \n'),
      minLength: 1,
      maxLength: 60,
      size: "max",
    });
    const property = fc.asyncProperty(noise, fc.integer({ min: 1, max: 3000 }), async (part, size) => {
      const text = `header\n${part.repeat(Math.ceil(6000 / part.length))}\n`;
      const progress = fresh();
      const records = await read([text], ",", progress);
      expect(records.map((record) => record.length)).toEqual(Array(progress.rows).fill(6));
      expect(await read(cut(text, size))).toEqual(records);
    });
    await fc.assert(property, { numRuns: 40 });
  });

  it.each(["4,5", '4,5,"6'])("refuses a file that stops within the line %s", async (last) => {
    await expect(read([`a,b,c\n1,2,3\n${last}`])).rejects.toThrow("cut off in the middle of line 3");
  });

  it("refuses a line that never ends as soon as it is over the limit", async () => {
    function* endless() {
      yield "a,b,c\n1,2,3\n";
      while (true) yield "x".repeat(65_536);
    }
    await expect(read(endless())).rejects.toThrow(`Line 3 is longer than the limit of ${MOST_RECORD_BYTES}`);
  });

  it("refuses too many lines, and too many that are malformed", async () => {
    const long = { ...fresh(), lines: MOST_ROWS };
    await expect(read(["1,2,3\n"], ",", long)).rejects.toThrow(`limit of ${MOST_ROWS} lines`);
    const broken = { ...fresh(), malformed: MOST_MALFORMED_LINES };
    await expect(read(["a,b,c\n1\n"], ",", broken)).rejects.toThrow("malformed: line 2 has 1 field where");
  });
});
