import { dirname } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { literal } from "../../functions/duckdb/quote.ts";
import { withDuck } from "../../functions/duckdb/session.ts";
import { groupValues } from "../../functions/formats/sql/forms.ts";
import { prepareTyping } from "../../functions/formats/sql/query.ts";
import { useFolder } from "../support/services.ts";
import { useReader } from "./reader.ts";

const read = useReader();
const scratch = useFolder();
const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
/** As JSON, where no cell can be taken for a header or a footnote. */
const column = (values) => read(values.map((v) => JSON.stringify({ v })).join("\n"));

// The values, their type, what they become unless they stay as they are, and a warning.
// biome-ignore format: a line per case
const CASES = [
  [["1", "-20", "9223372036854775807"], "integer"],
  [["1", "9223372036854775808"], "decimal"],
  [["1", "123456789012345678901234567890"], "decimal"],
  [["1", "1234567890123456789012345678901234567891"], "text"],
  [["0.00012345678901234567", "12.5"], "decimal"],
  [["1.5e-300", "2"], "double", ["1.5e-300", "2.0"]],
  [["1.5e-300", "9007199254740993"], "text"],
  [["1.5", "inf"], "double"],
  [["1.2467e+06", "1e-3"], "decimal", ["1246700", "0.001"]],
  [["75001", "01400"], "text"],
  [["05.11", "5.12"], "text"],
  [["12E3", "44"], "text"],
  [["+33", "+1"], "text"],
  [["+33612345678", "-1"], "text"],
  [["+3", "-1.5"], "decimal", ["3", "-1.5"]],
  [["17_04_2", "18_05_1"], "text"],
  [["1.2.10", "1.2.11"], "text"],
  [["20-01-15", "20-02-15"], "text"],
  [["20240131", "45322"], "integer"],
  [["12%", "5%"], "text"],
  [["$5", "-$1,200", "($3.10)", "$ -"], "decimal", ["5", "-1200", "-3.10", "0"], /read as negative/],
  [["1.234,50 €", "7 €", "1\u00a0000,00\u00a0€"], "decimal", ["1234.50", "7", "1000.00"]],
  [["R$ 1.234,56", "12,50-"], "decimal", ["1234.56", "-12.50"]],
  [["₹1,23,456.50", "₹7"], "decimal", ["123456.50", "7"]],
  [["1'234.50", "3"], "decimal", ["1234.50", "3"]],
  [["$5", "€5"], "text", undefined, /several currencies/],
  [["50¢", "5"], "text"],
  [["1,5", "1.5"], "text"],
  [["1,234", "12"], "integer", ["1234", "12"], /read with thousands/],
  [["1,234", "0,5"], "decimal", ["1.234", "0.5"]],
  [["1.234", "1.234.567"], "integer", ["1234", "1234567"]],
  [["1.234", "2.500"], "decimal", undefined, /read with decimals/],
  [["5", "6", "(1)"], "text", undefined, /1 of its 3 values.*"\(1\)"/],
  [["1", "N/A", " ", "null"], "integer", ["1", null, null, null]],
  [["1", "..", "-", "#DIV/0!"], "integer", ["1", null, null, null], /"#DIV\/0!", "-", "\.\." .* missing/],
  [["FR", "NA", "-"], "text"],
  [["NA"], "text"],
  [["TRUE", "false", "NA"], "boolean", ["true", "false", null]],
  [["Y", "N"], "text"],
  [["2024-01-31", "N/A", "2024-02-01 00:00:00"], "date", ["2024-01-31", null, "2024-02-01"]],
  [["2024-01-31", "2024-02-30"], "text"],
  [["2024-01-31", "2024-02-01T10:00"], "timestamp", ["2024-01-31 00:00:00", "2024-02-01 10:00:00"]],
  [["2024-01-31T10:00:00+02:00", "31 Jan 2024 10:00 GMT"], "instant", ["2024-01-31 08:00:00+00", "2024-01-31 10:00:00+00"]],
  [["2024-01-31T10:00:00Z", "2024-01-31T10:00:00"], "text"],
  [["2024-01-31T10:00:00.123456789"], "text"],
  [["03/04/2025", "03/14/2025"], "date", ["2025-03-04", "2025-03-14"]],
  [["03/04/2025", "14.03.2025"], "date", ["2025-04-03", "2025-03-14"]],
  [["03/04/2025"], "date", ["2025-04-03"], /DROPOFF_DATE_ORDER/],
  [["03/14/2025", "14/03/2025"], "text", undefined, /day first/],
  [["1/31/24 9:05 PM"], "timestamp", ["2024-01-31 21:05:00"], /two digits/],
  [["5-Feb-24"], "date", ["2024-02-05"], /two digits/],
  [["Jan 5, 2024", "5-Feb-2024", "Wednesday, January 31st, 2024"], "date", ["2024-01-05", "2024-02-05", "2024-01-31"]],
  [["Wed Oct 10 20:19:24 +0200 2018"], "instant", ["2018-10-10 18:19:24+00"]],
  [["2024-01", "2024-02"], "text"],
  [["10:30", "11:45"], "text"],
  [[{ a: 1 }, "N/A", 2, true], "json", ['{"a":1}', '"N/A"', "2", "true"]],
  [[1, "2"], "integer", ["1", "2"]],
  [[1, "x"], "text", ["1", "x"]],
  [[1.5, "1,25"], "decimal", ["1.5", "1.25"]],
];

describe("a column's type", () => {
  it.each(CASES)("of %j is %s", async (values, type, becomes = values, warning) => {
    const { columns, rows, warnings } = await column(values);
    expect([columns, rows.flat()]).toEqual([`v ${type}`, becomes]);
    if (warning) expect(warnings).toMatch(warning);
    else if (type !== "text") expect(warnings).toBe("");
  });

  it("is decided by the last row too, and not by a repeated header or a broken line", async () => {
    const { columns, rejected } = await read(`a,b,c\n${"1,2,x\n".repeat(30_000)}a,b,c\n1,y\n04,2.5,z\n`);
    expect([columns, rejected.length]).toEqual(["a text, b decimal, c text", 2]);
  });

  it("rejects no row, whatever its values are and in whatever order", async () => {
    const values = fc.oneof(
      fc.constantFrom(...CASES.flatMap(([own]) => own.filter((value) => typeof value === "string"))),
      fc.stringMatching(/^[-+($]{0,2}[0-9]{0,4}([., ][0-9]{1,3}){0,3}[)€-]?$/),
      fc.stringMatching(/^[0-9]{1,4}[/.-][0-9]{1,2}[/.-][0-9]{1,4}( [0-9]{1,2}:[0-9]{2}(Z| pm)?)?$/),
      fc.double().map(String),
      fc.bigInt().map(String),
    );
    const table = fc.array(fc.array(values, { minLength: 150, maxLength: 150 }), {
      minLength: 1,
      maxLength: 2,
    });
    const asJson = (rows) => rows.map((row) => JSON.stringify({ ...row })).join("\n");
    await fc.assert(
      fc.asyncProperty(table, async (rows) => {
        const [forth, back] = [await read(asJson(rows)), await read(asJson(rows.toReversed()))];
        expect([forth.rejected, forth.columns, forth.rows]).toEqual([
          [],
          back.columns,
          back.rows.toReversed(),
        ]);
      }),
      { numRuns: 6, endOnFailure: true },
    );
  });

  it.each([
    [";", "19.582", "472", "19582"],
    [";", "19,582", "472", "19582"],
    [";", "19,582", "4,720", "19.582"],
    [",", "19,582", "4,720", "19582"],
  ])("with %j between the cells, %s beside %s is %s", async (separator, first, second, value) => {
    const { rows, warnings } = await read(
      `a${separator}b\nx${separator}${quoted(first)}\ny${separator}${quoted(second)}\n`,
    );
    expect([rows[0][1], warnings]).toEqual([value, expect.stringContaining("decimals or thousands")]);
  });

  it("is found for many times with no seconds, past whose end DuckDB would read", async () => {
    const times = "strftime(TIMESTAMP '2020-01-01' + to_seconds(i * 111), '%m/%d/%Y %H:%M')";
    const groups = await withDuck(scratch, async (duck) => {
      await prepareTyping(duck, []);
      await duck.run(`CREATE TABLE times AS SELECT ${times} AS cell FROM range(500000) AS numbers (i)`);
      return groupValues(duck, "FROM times", [{ name: "at", type: "VARCHAR", id: "cell" }]);
    });
    expect(new Set(groups.map(({ form }) => form))).toEqual(new Set(["date", "timestamp"]));
  });

  it("is Parquet's own", async () => {
    const values = `'12' AS s, 1::TINYINT AS i, NULL::INTEGER AS none, 18446744073709551615::UBIGINT AS u, 2::DECIMAL(9, 0) AS n,
      0.5::DECIMAL(38, 30) AS fine, 'inf'::DOUBLE AS d, 0.3::FLOAT AS f, true AS b, DATE '2024-01-31' AS day, TIMESTAMP '2024-01-31' AS t,
      TIMESTAMPTZ '2024-01-31 10:00:00+00' AS z, '2024-01-31 10:00:00.123456789'::TIMESTAMP_NS AS ns, [1] AS l, {a: 1.5::DECIMAL(2, 1)} AS o,
      '\\x01\\xFF'::BLOB AS bytes`;
    const { columns, rows } = await read((path) =>
      withDuck(dirname(path), (duck) =>
        duck.run(`COPY (SELECT ${values}) TO ${literal(path)} (FORMAT parquet)`),
      ),
    );
    expect(columns).toBe(
      "s text, i integer, none integer, u decimal, n decimal, fine decimal, d double, f double, b boolean, day date, t timestamp, " +
        "z instant, ns text, l json, o json, bytes text",
    );
    // biome-ignore format: one row
    expect(rows).toEqual([[
      "12", "1", null, "18446744073709551615", "2", `0.5${"0".repeat(29)}`, "inf", "0.3", "true", "2024-01-31", "2024-01-31 00:00:00",
      "2024-01-31 10:00:00+00", "2024-01-31 10:00:00.123456789", "[1]", '{"a":1.5}', "\\x01ff",
    ]]);
  });
});
