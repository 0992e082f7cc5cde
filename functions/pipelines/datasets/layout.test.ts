import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { configSchema } from "../../config/declaration.ts";
import { matchColumns } from "./layout.ts";
import { shapeFor, widen } from "./shape.ts";

const declare = (columns, more) => configSchema.parse({ datasets: { it: { columns, ...more } } }).datasets.it;

function namesFor(columns, headers) {
  const given = headers.map((name, at) => ({ name, type: "VARCHAR", id: `field_${at}` }));
  return matchColumns(declare(columns), given).matches.map(({ column }) => column.name);
}

describe("a file's headers", () => {
  const amount = { type: "decimal", aliases: ["total"] };

  it.each([
    [{ order_id: "text", amount }, [" TOTAL ", "Order-ID"], ["amount", "order_id"]],
    [{ amount }, ["total", "Amount"], ["total", "amount"]],
    [{ prix_eur: "text" }, ["Prix %", "Prix €"], ["prix_pct", "prix_eur"]],
    [{ a_b: "text", ab: "text" }, ["AB"], ["ab"]],
    [{ "+": "text", "-": "text" }, ["-", "", "+"], ["-", "column_2", "+"]],
    [
      { "A+": "text", "t>0": "text" },
      ["A-", "a +", "t<0", "t>=0", "at -5", "e-mail"],
      ["a_minus", "A+", "t_lt_0", "t_ge_0", "at_minus_5", "e_mail"],
    ],
    [
      { due: "date", paid: "date", width: "double" },
      ["Due (MM/DD/YYYY)", "paid [jj.mm.aaaa hh:mm]", "Width (mm)"],
      ["due", "paid", "width_mm"],
    ],
    [{ due: "date" }, ["Due (YYYYMMDD)", "Due"], ["due_yyyymmdd", "due"]],
    [
      {
        Voix: "integer",
        second: { type: "integer", aliases: ["voix_2"] },
        source_key_2: "text",
        column_2: "text",
      },
      ["Voix", "", "Voix", "Source key"],
      ["Voix", "column_2", "second", "source_key_2"],
    ],
    [{ x_2: "text" }, ["x", "x", "X2"], ["x", "x_3", "x_2"]],
    [{ かき: "text" }, ["かぎ", "かき"], ["かぎ", "かき"]],
    [
      { id: "text" },
      ["id", "x", "X ", "x_2", "ctid", "Straße Nr."],
      ["id", "x", "x_3", "x_2", "ctid_2", "straße_nr"],
    ],
  ])("of %j: %j are %j", (columns, headers, names) => {
    expect(namesFor(columns, headers)).toEqual(names);
  });

  it("fail the file where two could be one column", () => {
    expect(() => namesFor({ id: "text" }, ["id", "ID"])).toThrow("all stand for id");
    expect(() => namesFor({ a_b: "text", ab: "text" }, ["a b"])).toThrow("could be a_b or ab");
  });

  it("get names that differ, fit PostgreSQL, and do not depend on their order", () => {
    const header = fc.tuple(
      fc.constantFrom("z", "z".repeat(70), "é".repeat(40)),
      fc.string({ unit: "grapheme", maxLength: 2 }),
    );
    const headers = fc.uniqueArray(
      header.map((parts) => parts.join("")),
      { selector: (text) => text.trim().toLowerCase() },
    );
    fc.assert(
      fc.property(headers, (others) => {
        const names = namesFor({ id: "text" }, ["id", ...others]);
        expect(new Set(names).size).toBe(others.length + 1);
        expect(Math.max(...names.map((name) => Buffer.byteLength(name)))).toBeLessThanOrEqual(63);
        expect(namesFor({ id: "text" }, [...others.toReversed(), "id"]).toReversed()).toEqual(names);
      }),
    );
  });
});

describe("a table with the added column `note`", () => {
  const columns = { id: "integer", amount: "decimal" };
  const note = { name: "note", type: "text" };
  const shape = shapeFor(declare(columns), [note]);

  it.each([
    [true, { ...columns, more: "date" }, {}, [note, { name: "day", type: "date" }]],
    [true, { ...columns, note: "text" }, { otherColumns: "fail" }, []],
    [false, columns, {}, [{ ...note, type: "integer" }]],
    [false, columns, {}, []],
    [true, { ...columns, amount: { type: "decimal", scale: 18, required: true } }, { reject: { a: "true" } }],
    [false, { ...columns, id: "text" }, {}],
    [false, { ...columns, amount: { type: "decimal", scale: 2 } }, {}],
    [false, { id: "integer" }, {}],
    [false, { ...columns, note: "integer" }, {}, []],
    [false, columns, { key: ["id"] }],
  ])("needs no rebuild (%s) for %j %j", (fits, next, more, inferred = [note]) => {
    expect(widen(shape, declare(next, more), inferred) !== undefined).toBe(fits);
  });
});
