import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { UNDECLARED } from "../../functions/runtime/config.ts";
import { data, describeWith, testData } from "../support/needs.ts";
import { workbookOf } from "../support/workbook.ts";
import { EXPORTS } from "./exports.ts";
import { useReader } from "./reader.ts";

const read = useReader();

describe("an export", () => {
  it.each(Object.entries(EXPORTS))("is read whole: %s", async (_, { content, columns, rows, last, said }) => {
    const found = await read(await content);
    expect([found.columns, found.rows.length, found.rows.at(-1), found.rejected]).toEqual([
      columns,
      rows,
      last,
      [],
    ]);
    if (said) expect(found.warnings).toMatch(said);
    else expect(found.warnings).not.toMatch(/left out|skipped/);

    const declared = await read(await content, { declaration: { ...UNDECLARED, columns: found.declared } });
    expect([declared.columns, declared.rows]).toEqual([columns, found.rows]);
  });

  it.each([
    ["<!DOCTYPE html>\n<p>Sign in</p>\n", "web page"],
    ["Access denied\n", "no table"],
    ["a,b,c\n1,2,3\n4,5", "cut off"],
    ["a,b\n1,2\nb,a\n3,4\n", "another header"],
  ])("fails with the cause: %j", async (content, cause) => {
    await expect(read(content)).rejects.toThrow(cause);
  });
});

const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
const plain = (separator) => (cell) => (cell.includes(separator) || /["\n]/.test(cell) ? quoted(cell) : cell);
const csv = (rows, separator = ",", spell = plain(separator), end = "\n") =>
  rows.map((row) => row.map(spell).join(separator) + end).join("");
const isNumber = (cell) => /^-?(0|[1-9]\d{0,8})(\.\d{0,5}[1-9])?$/.test(cell);
const escaped = (cell) => cell.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

/** Each is given a table's rows as text, the header first. */
const FORMS = {
  "quoted, with Windows' line ends and a mark": (rows) => `\ufeff${csv(rows, ",", quoted, "\r\n")}`,
  "in UTF-16 with tabs": (rows) => iconv.encode(csv(rows, "\t"), "utf16"),
  "with semicolons and decimal commas": (rows, isDecimal) =>
    csv(
      rows.map((row, line) =>
        row.map((cell, at) => (line > 0 && isDecimal[at] ? cell.replace(".", ",") : cell)),
      ),
      ";",
    ),
  "gzipped, with a title, a note and empty columns": (rows) =>
    gzipSync(`Table 1\n\n${csv(rows.map((row) => [...row, "", ""]))}\nSource: an office, 2025\n`),
  "as a workbook": (rows) =>
    workbookOf(
      rows.map((row, line) =>
        row.map((cell) => (line > 0 && isNumber(cell) ? Number(cell) : escaped(cell) || null)),
      ),
    ),
  "as JSON": ([header, ...rows]) =>
    JSON.stringify(rows.map((row) => Object.fromEntries(header.map((name, at) => [name, row[at] || null])))),
};

describeWith([testData], "a real file that is saved again", () => {
  it.each(["jhu_03-22-2020.csv", "va_education_fy10.csv", "communes_sru_paca.xlsx", "ks_1033.csv"])(
    "gives the same table in every form: %s",
    async (name) => {
      const first = await read(readFileSync(data("own", name)));
      const rows = [
        first.headers.map(({ header }) => header),
        ...first.rows.map((row) => row.map((cell) => cell ?? "")),
      ];
      const isDecimal = first.declared.map(({ type }) => type === "decimal");
      for (const [form, save] of Object.entries(FORMS)) {
        const again = await read(await save(rows, isDecimal));
        expect([again.columns, again.rows], form).toEqual([first.columns, first.rows]);
      }
    },
  );
});
