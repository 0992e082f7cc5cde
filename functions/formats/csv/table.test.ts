/** A file's records reach TypeScript one by one, and SQL through a copy. Both must be given the same. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { DuckDBInstance } from "@duckdb/node-api";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { useFolder } from "../../../tests/support/services.ts";
import { queryRows } from "../../duckdb/session.ts";
import { MOST_MALFORMED_LINES } from "../limits.ts";
import { unpack } from "../unpack.ts";
import { copyRecords, noProgress } from "./copy.ts";
import { fits } from "./fields.ts";
import { openCsv } from "./file.ts";
import { csvSource } from "./table.ts";

const folder = useFolder();
const duck = await (await DuckDBInstance.create()).connect();

async function open(content, options) {
  writeFileSync(join(folder, "source"), content);
  const { bytes } = await unpack(join(folder, "source"), folder, Infinity);
  return openCsv(bytes, { isHeader: (names) => names[1] === "b", ...options });
}

/** Below a header of `a`, `b` and `c`: each row as its line, then its fields or why it is malformed. */
async function inSql(content) {
  const csv = await open(content);
  const { query, rows, warnings } = await csvSource(csv, csv.head[0], folder).read();
  const found = await queryRows(duck, `FROM (${query}) ORDER BY source_row`);
  expect(found.map((row) => row.source_row)).toEqual(Array.from({ length: rows }, (_, at) => at + 1));
  const fieldsOf = (row) => [row.field_0, row.field_1, row.field_2].map((field) => field ?? "");
  return { rows: found.map((row) => [row.source_line, row.malformed ?? fieldsOf(row)]), warnings };
}

async function inTypeScript(content) {
  const [, ...records] = await Array.fromAsync((await open(content)).records({ fromLine: 1, width: 3 }));
  return records;
}

it("gives back any table, whatever its separator, quotes, encoding and line ends", async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'xéç,;|\t"\\ \n'), maxLength: 6 });
  const saved = fc.record({
    table: fc.array(fc.tuple(fc.nat().map(String), cell, cell), { minLength: 1 }),
    separator: fc.constantFrom(...",;|\t"),
    quoteAll: fc.boolean(),
    escaping: fc.constantFrom("double", "backslash"),
    encoding: fc.constantFrom("utf-8", "utf-16le", "utf-16be", "windows-1252"),
    end: fc.constantFrom("\n", "\r\n", "\r"),
    ended: fc.boolean(),
    packed: fc.boolean(),
  });
  const property = fc.asyncProperty(
    saved,
    async ({ table, separator, quoteAll, escaping, encoding, end, ended, packed }) => {
      // Without a quote to escape, nothing tells that a file's backslashes are doubled.
      const rows = escaping === "backslash" ? [...table, ["0", 'the "B" side', ""]] : table;
      const escaped = (text) =>
        escaping === "double" ? text.replaceAll('"', '""') : text.replace(/["\\]/g, "\\$&");
      const write = (text) =>
        quoteAll || /["\n]/.test(text) || text.includes(separator) ? `"${escaped(text)}"` : text;
      const lines = [["a", "b", "c"], ...rows].map((row) => row.map(write).join(separator));
      const bytes = iconv.encode((lines.join("\n") + (ended ? "\n" : "")).replaceAll("\n", end), encoding);
      const content = packed ? gzipSync(bytes) : bytes;
      const expected = rows.map((fields, at) => [
        lines
          .slice(0, at + 1)
          .join("\n")
          .split("\n").length + 1,
        fields,
      ]);
      expect((await inTypeScript(content)).map(({ line, fields }) => [line, fields])).toEqual(expected);
      expect((await inSql(content)).rows).toEqual(expected);
    },
  );
  await fc.assert(property, { numRuns: 200 });
});

it.each([
  ['1,"15\\" wide",x\n2,"2\\", long",x', ['15" wide', '2", long']],
  ['1,"said \\"stop\\"\nand fell",x', ['said "stop"\nand fell']],
  ['1,"C:\\",x\n2,"\\\\host",x', ["C:\\", "\\\\host"]],
])("tells from all of %j what a backslash before a quote is", async (body, cells) => {
  expect((await inTypeScript(`a,b,c\n${body}\n`)).map(({ fields }) => fields[1])).toEqual(cells);
});

it("reads Windows-1252 that would pass for UTF-8 by a letter that would not, however far down", async () => {
  const text = `a,b,c\n1,CAFÉ\u00a0,x\n${"2,y,z\n".repeat(40_000)}3,é,x\n`;
  expect((await inTypeScript(iconv.encode(text, "windows-1252")))[0].fields[1]).toBe("CAFÉ\u00a0");
});

it("gives SQL and TypeScript the same records of any jumble", async () => {
  const jumble = fc.string({ unit: fc.constantFrom(...'x1,,,""\\ \n'), maxLength: 60, size: "max" });
  const property = fc.asyncProperty(jumble, async (body) => {
    const content = `a,b,c\n${body}\n`;
    const rowOf = ({ line, fields, strayQuote }) => {
      if (strayQuote || !fits(fields, 3)) return [line, expect.stringContaining(`line ${line} has`)];
      return [line, fields.length === 3 ? fields : expect.anything()];
    };
    const expected = (await inTypeScript(content)).map(rowOf);
    expect((await inSql(content)).rows).toEqual(expected);
  });
  await fc.assert(property, { numRuns: 200 });
});

describe("in SQL", () => {
  it("a malformed line keeps its number, cause and text", async () => {
    expect(await inSql('a,b,c\n1,2\n1,2,3,4\n\n1,"2,3\n7,8,9\n')).toEqual({
      rows: [
        [2, "line 2 has 2 fields where the header has 3: 1,2"],
        [3, "line 3 has 4 fields where the header has 3: 1,2,3,4"],
        [5, 'line 5 has a stray quote: 1,"2,3'],
        [6, ["7", "8", "9"]],
      ],
      warnings: [expect.stringMatching(/never closes.*: line 5\.$/)],
    });
  });

  it.each([
    ["every row has them", "1,2,3,,\n4,5,,,\n", []],
    ["several rows have them, and none can be shifted", "1,2,3,\n1,2,3,\n4,5,6\n4,5,6\n4,5,6\n", []],
    ["one row has them", "1,2,3\n1,,2,\n4,5,6\n", [3]],
    ["some rows have them, and the last column can be empty", "1,2,\n1,,2,\n1,,2,\n4,5,\n4,5,\n", [3, 4]],
    ["one row has more of them than the rest", "1,2,,\n1,,2,,\n4,5,,\n", [3]],
  ])("blank fields past the header are judged by the whole file: %s", async (_, body, rejected) => {
    const { rows } = await inSql(`a,b,c\n${body}`);
    expect(rows.filter(([, row]) => typeof row === "string")).toEqual(
      rejected.map((line) => [line, expect.stringMatching(/fields where the header has 3: 1,,2,+$/)]),
    );
  });

  it("a row that ends in a blank is short where most rows have a blank more", async () => {
    const { rows } = await inSql("a,b,c\n1,2,3,\n1,2,3,\n1,2,3,\n1,3,\n4,5,6\n");
    expect(rows.slice(3)).toEqual([
      [5, "line 5 has fewer fields than most rows: 1,3,"],
      [6, ["4", "5", "6"]],
    ]);
  });

  it("a footer with no line break is no cut", async () => {
    expect((await inSql("a,b,c\n1,2,3\n1 row selected.")).rows[1]).toEqual([
      3,
      expect.stringContaining("1 field"),
    ]);
  });

  it.each(["4,5", '4,"5', '4,5,"6\n7'])("a file that stops within the line %s is refused", async (last) => {
    await expect(inSql(`a,b,c\n1,2,3\n${last}`)).rejects.toThrow("cut off in the middle of line 3");
  });

  it("too many lines are refused, and too many that are malformed", async () => {
    const extent = { fromLine: 1, width: 3 };
    const copy = (csv, progress) => Array.fromAsync(copyRecords(csv, extent, progress));
    await expect(copy(await open("a,b,c\n1\n1\n", { mostLines: 2 }), noProgress())).rejects.toThrow(
      "limit of 2 lines",
    );
    const broken = { ...noProgress(), malformed: MOST_MALFORMED_LINES };
    await expect(copy(await open("a,b,c\n1\n"), broken)).rejects.toThrow(
      "malformed: line 2 has 1 field where",
    );
  });
});
