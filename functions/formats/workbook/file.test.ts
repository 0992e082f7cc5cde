import { describe, expect, it } from "vitest";
import { useRows } from "../../../tests/support/rows.ts";
import { styled, workbookOf, workbookParts, zipOf } from "../../../tests/support/workbook.ts";
import { EmptyFile } from "../source.ts";
import { NO_VALUE } from "./values.ts";

const read = useRows();
const cell = async (given, options) => (await read(workbookOf([[given, "end"]], options))).rows[0][0];
const FROM_1904 = '<workbookPr date1904="1"/>';

describe("a cell", () => {
  const rich = "<r><rPr><b/></rPr><t>東</t></r>\n<r><t> &amp; 京</t></r><rPh><t>トウ</t></rPh>";
  it.each([
    ['<c t="s"><v>1</v></c>', "東 & 京"],
    [`<c t="inlineStr"><is>${rich}</is></c>`, "東 & 京"],
    ['<c t="inlineStr"><v>a</v><is><t><![CDATA[<a>]]></t></is></c>', "<a>"],
    ['<c t="str"><f>A1</f><v>a_x000D_\nb_x005F_x000D_</v></c>', "a\nb_x000D_"],
    ['<c t="str"><f>""</f><v></v></c>', ""],
    ["<c><f>1+1</f><v>2</v></c>", "2"],
    ["<c><f>1+1</f></c>", NO_VALUE],
    ["<c><f>1+1</f><v/></c>", NO_VALUE],
    ['<c t="e"><f>1/0</f><v>#DIV/0!</v></c>', "#DIV/0!"],
    ['<c t="b"><v>0</v></c>', "FALSE"],
    ['<c t="d"><v>2013-03-10T08:15:04.9999997Z</v></c>', "2013-03-10 08:15:05"],
    ['<c t="d"><v>2013-03-10</v></c>', "2013-03-10"],
    ["<c><v>4.5999999999999996</v></c>", "4.6"],
    ["<c><v>0.30000000000000004</v></c>", "0.3"],
    ["<c><v>1.362903305E+12</v></c>", "1362903305000"],
    ["<c><v>12345678901234567890</v></c>", "12345678901234567890"],
  ])("%s is %j", async (xml, text) => {
    expect(await cell({ xml }, { strings: ["<t/>", rich] })).toBe(text);
  });

  it("has no value if it is the 0 that a library saves for a formula", async () => {
    const formula = { xml: "<c><f>B1*2</f><v>0</v></c>" };
    expect(await cell(formula)).toBe("0");
    const { rows, warnings } = await read(
      workbookOf([[formula]], { settings: '<calcPr fullCalcOnLoad="1"/>' }),
    );
    expect([rows, warnings]).toEqual([[[NO_VALUE]], [expect.stringMatching(/no saved value.*line 1/)]]);
  });

  it.each([
    [22, "41343.34380787037", "2013-03-10 08:15:05"],
    [22, "41343.999999999993", "2013-03-11 00:00:00"],
    [14, 41343, "2013-03-10"],
    [14, 41343.5, "2013-03-10 12:00:00"],
    [14, 59, "1900-02-28"],
    [14, 60, "1900-02-29"],
    [14, 61, "1900-03-01"],
    [14, -1, "-1"],
    [20, 0.5, "12:00:00"],
    ["[h]:mm", 1.25, "30:00:00"],
    ["[$-40C]d\\ mmmm\\ yyyy;@", 41343, "2013-03-10"],
    ["yyyy-mm-dd hh:mm:ss.000", 41343.500001, "2013-03-10 12:00:00.086"],
    ['0.0 "days"', 41343, "41343"],
    ["[Red]General\\h", 41343, "41343"],
    ["#,##0.00 USD", 41343, "41343"],
  ])("in the format %s shows %s as %s", async (format, value, text) => {
    expect(await cell(styled(value), { formats: [format] })).toBe(text);
  });

  it("counts from 1904 where the workbook says so", async () => {
    expect(await cell(styled(39881.5), { settings: FROM_1904 })).toBe("2013-03-10 12:00:00");
  });
});

describe("a sheet", () => {
  it("keeps its cells in their columns and its rows' numbers, under any prefix", async () => {
    const parts = workbookParts([
      {
        rows: [
          ["a", "b", "c"],
          '<row r="4"><c r="B4"><v>1</v></c><c><v>2</v></c><c r="XFD4" s="1"/></row>',
          [null, " "],
          [3, null, null, "note"],
        ],
        after: '<mergeCells><mergeCell ref="B4:B5"/></mergeCells>',
      },
    ]);
    const prefixed = Object.entries(parts).map(([name, xml]) => [name, xml.replace(/<(\/?)/g, "<$1x:")]);
    expect(await read(zipOf(Object.fromEntries(prefixed)))).toEqual({
      rows: [
        ["a", "b", "c"],
        ["", "1", "2"],
        ["3", "", "", "note"],
      ],
      lines: [1, 4, 6],
      warnings: [
        expect.stringMatching(/merged.*line 4/),
        expect.stringMatching(/right of the header.*line 6/),
      ],
    });
  });

  it("is the first visible one with the header, or else with rows", async () => {
    const book = zipOf(
      workbookParts([
        { name: "Old", state: "hidden", rows: [["a"], [1]] },
        { name: "Blank", rows: [] },
        { name: "Cover", rows: [["Report"]] },
        { name: "Data", rows: [["Title"], ["a"], [2]] },
      ]),
    );
    const { rows, warnings } = await read(book, { isHeader: ([name]) => name === "a" });
    expect(rows.at(-1)).toEqual(["2"]);
    expect(warnings).toEqual([
      'Only the sheet "Data" was read. Other sheets were left out: "Old", "Blank", "Cover".',
    ]);
    expect((await read(book, { isHeader: () => false })).rows).toEqual([["Report"]]);
  });

  it("is warned of if it reaches Excel's last row", async () => {
    const { warnings } = await read(workbookOf([["a"], '<row r="1048576"><c><v>1</v></c></row>']));
    expect(warnings).toEqual([expect.stringContaining("Excel's last row")]);
  });

  it("is empty if it has no cells", async () => {
    await expect(read(workbookOf([[null]]))).rejects.toBeInstanceOf(EmptyFile);
  });

  it.each([
    [
      "has a second, other header",
      [
        ["a", "b"],
        [1, 2],
        ["b", "a"],
      ],
      "Line 3 is another header",
    ],
    ["has a row twice", [["a"], '<row r="1"><c><v>1</v></c></row>'], "out of order"],
    ["has a cell twice", ['<row><c r="A1"><v>1</v></c><c r="A1"><v>2</v></c></row>'], "out of order"],
    ["lacks a shared string", [[{ xml: '<c t="s"><v>7</v></c>' }]], "text that it does not have"],
    ["is broken XML", [["a"], "<row>"], "is damaged"],
    ["is too wide", ['<row><c r="ALM1"><v>1</v></c></row>'], "1001 columns"],
  ])("fails if it %s", async (_, rows, cause) => {
    await expect(read(workbookOf(rows), { isHeader: (names) => names.includes("a") })).rejects.toThrow(cause);
  });
});
