import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { useFolder } from "../../../tests/support/services.ts";
import { literal } from "../../duckdb/quote.ts";
import { queryRows, withDuck } from "../../duckdb/session.ts";
import { typeTable } from "./query.ts";

const scratch = useFolder();
const UNREADABLE = "unreadable";

/** Reads columns of text, all of one `type`, as June 2025. Gives their values as text, and the warnings. */
function read(type, columns, choices = {}) {
  const sources = columns.map((_, at) => ({ name: `column ${at}`, type: "VARCHAR", id: `field_${at}` }));
  const lists = columns.map((texts, at) => `unnest([${texts.map(literal)}]) AS field_${at}`);
  const query = `SELECT ${lists}, unnest(range(${columns[0].length})) AS source_row, NULL AS source_line, NULL::VARCHAR AS malformed`;
  return withDuck(scratch, async (duck) => {
    const casts = sources.map((source) => ({ source, type }));
    const context = { month: "2025-06", zone: "America/New_York", choices };
    const typed = await typeTable(
      duck,
      { query },
      { casts, values: sources.map(({ id }) => `${id}_typed`), scratch, ...context },
    );
    const rows = await queryRows(
      duck,
      `SELECT COLUMNS(*)::VARCHAR FROM (${typed.query}) AS typed ORDER BY typed.source_row`,
    );
    const valuesOf = ({ id }) => rows.map((row) => (row.unreadable ? UNREADABLE : row[`${id}_typed`]));
    return { columns: sources.map(valuesOf), values: valuesOf(sources[0]), warnings: typed.warnings };
  });
}

describe("numbers in text", () => {
  const amounts = fc.sample(fc.integer({ min: -1e9, max: 1e9 }), 300).map((cents) => cents / 100);

  it.each([
    ["en-US", {}],
    ["en-US", { style: "currency", currency: "USD" }],
    ["en-US", { style: "currency", currency: "USD", currencySign: "accounting" }],
    ["de-CH", {}],
    ["de-DE", {}],
    ["de-DE", { style: "currency", currency: "USD" }],
    ["fr-FR", {}],
    ["sv-SE", {}],
  ])("are read as %s writes them, with the options %j", async (locale, options) => {
    const texts = amounts.map((amount) => amount.toLocaleString(locale, options));
    expect((await read("double", [texts])).values.map(Number)).toEqual(amounts);
  });

  it.each([
    ["2.5", ["12,5", "0,300", "1,23,4", "1 2", "$", "-", "about 3", "1$2", "5%"]],
    ["2.5", ["17_04", "1_0.5", "inf", "-Infinity", "1e999", "0x10", "1e", "--1"]],
    ["2,5", ["12.5", ".5", "0.300", "-73.98", "1,2,3", "1_0,5"]],
  ])("are not guessed at beside %s: %j", async (usual, texts) => {
    const { values } = await read("double", [[...texts, ...Array(20).fill(usual)]]);
    expect(values).toEqual([...texts.map(() => UNREADABLE), ...Array(20).fill("2.5")]);
  });

  it.each(["int", "double", "timestamp"])(
    "are null where a column of %s marks them as missing",
    async (type) => {
      const marks = ["N/A", "#N/A", "n/a", "NA", "NaN", "None", " ", "\\N"];
      expect((await read(type, [marks])).values).toEqual(marks.map(() => null));
      expect((await read("text", [marks])).values).toEqual(marks);
    },
  );

  it("take their column's mark, else the file's, and are refused where nothing shows one", async () => {
    const { columns } = await read("double", [
      ["1,250", "7", "7"],
      ["1,250", "3.5", "7"],
      ["0,5", "0,5", "0,5"],
    ]);
    expect(columns.map(([first]) => first)).toEqual(["1.25", "1250.0", "0.5"]);
    await expect(read("double", [["7", "1,250"]])).rejects.toThrow('"1,250" in column 0 is ambiguous');
  });
});

it("says when a number could have decimals or thousands, and its column does not settle that", async () => {
  expect((await read("double", [["1.250", "2,5"]])).warnings).toEqual([]);
  expect((await read("double", [["1.250", "2,5", "2,5", "1.5"]])).warnings).toEqual([
    expect.stringContaining("read with thousands, going by most of its column"),
  ]);
  expect((await read("double", [["1.250"], ["2,5"]])).warnings).toEqual([
    expect.stringContaining("going by the other columns"),
  ]);
});

it("reads an accountant's numbers", async () => {
  expect((await read("double", [[" $-   ", " $   12.50 ", " $(5.76)"]])).values).toEqual([
    "0.0",
    "12.5",
    "-5.76",
  ]);
});

describe("times in text", () => {
  it.each([
    [
      "a date that can be read only one way",
      ["03/04/2025 10:00:00", "25/04/2025 10:00:00"],
      "2025-04-03",
      [],
    ],
    ["the month of the file", ["03/06/2025 10:00:00"], "2025-06-03", []],
    ["the month of the file", ["Tue 6/3/25 10:00:00"], "2025-06-03", []],
    ["most dates", ["3/4/2025 10:00:00", "4/25/2025", "4/26/2025", "27/4/2025"], "2025-03-04", ["mixed"]],
  ])("take their order from %s", async (_, texts, day, warned) => {
    const { values, warnings } = await read("timestamp", [texts]);
    expect(values[0]).toBe(`${day} 10:00:00`);
    expect(warnings).toEqual(warned.map((word) => expect.stringContaining(word)));
  });

  it("are converted though a trip began just before the month, and always if the setting says so", async () => {
    expect((await read("timestamp", [["2025-06-01T03:58:00Z"]])).values).toEqual(["2025-05-31 23:58:00"]);
    const early = [["2025-06-01T01:00:00Z"]];
    expect((await read("timestamp", early)).warnings).toEqual([
      expect.stringContaining("DROPOFF_TIME_LABELS=convert"),
    ]);
    expect(await read("timestamp", early, { DROPOFF_TIME_LABELS: "convert" })).toMatchObject({
      values: ["2025-05-31 21:00:00"],
      warnings: [],
    });
  });

  it("take their order from the setting if nothing else shows it, and are refused without", async () => {
    await expect(read("timestamp", [["03/04/2025"]])).rejects.toThrow("DROPOFF_DATE_ORDER");
    expect(await read("timestamp", [["03/04/2025"]], { DROPOFF_DATE_ORDER: "month-first" })).toMatchObject({
      values: ["2025-03-04 00:00:00"],
      warnings: [expect.stringContaining("read month-first")],
    });
  });

  it.each([
    "2025-06-15T14:30:00Z",
    "2025-06-15T22:30+08:00",
    "2025-06-15 14:30:00 UTC",
    "6/15/2025 2:30:00 PM GMT",
    "Sun Jun 15 07:30:00 PDT 2025",
    "20250615T143000Z",
    "1749997800",
    "1749997800000.0",
  ])(
    "such as %s are converted, in any column, unless the setting says that they show the clock",
    async (text) => {
      const { columns, warnings } = await read("timestamp", [["2025-06-15 10:00:00"], [text]]);
      expect(columns).toEqual([["2025-06-15 10:00:00"], ["2025-06-15 10:30:00"]]);
      expect(warnings.at(-1)).toContain("DROPOFF_TIME_LABELS=clock");
      const clock = await read("timestamp", [[text]], { DROPOFF_TIME_LABELS: "clock" });
      expect(clock.values[0]).toMatch(/^2025-06-15 (14|22|07):30:00$/);
      expect(clock.warnings.join()).not.toContain("zone");
    },
  );
});

describe("shuffling the rows changes no value, though the one that decides stands far down", () => {
  it.each([
    ["double", "12", ["12,50", "1.234,50", "1.250", "2,125", "3.5", "N/A"]],
    [
      "timestamp",
      "2025-06-15 10:00:00",
      ["2025-06-11T13:00:00Z", "2025-07-01T02:00Z", "2025-06-01 02:00:00+00", "45823.5"],
    ],
    [
      "timestamp",
      "04/05/2025 10:00:00",
      ["25/05/2025 10:00:00", "05/25/2025 10:00", "05/06/2025", "1749997800"],
    ],
  ])("in a column of %s, mostly %s", async (type, usual, odd) => {
    const rows = 4200;
    const places = fc.uniqueArray(fc.oneof(fc.nat(9), fc.integer({ min: rows - 9, max: rows - 1 })), {
      minLength: odd.length,
      maxLength: odd.length,
    });
    const property = fc.asyncProperty(
      fc.subarray(odd, { minLength: 1 }),
      places,
      places,
      async (chosen, ...orders) => {
        const outcomes = [];
        for (const order of orders) {
          const texts = Array.from({ length: rows }, (_, at) => chosen[order.indexOf(at)] ?? usual);
          const byText = ({ values, warnings }) => [
            new Set(texts.map((text, at) => `${text} is ${values[at]}`)),
            warnings,
          ];
          outcomes.push(await read(type, [texts]).then(byText, ({ message }) => message));
        }
        expect(outcomes[1]).toEqual(outcomes[0]);
      },
    );
    await fc.assert(property, { numRuns: 10 });
  });
});
