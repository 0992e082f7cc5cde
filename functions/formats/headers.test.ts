import { expect, it } from "vitest";
import { countColumns, headerFinder } from "./headers.ts";

const tip = { names: ["tip_amount", "tip_amt"], allows: (note) => note === "$" };

it.each([
  [[" TIP Amount "], [0]],
  [["Tip Amount", "tip_amount"], [1]],
  [["tip_amt", "TipAmount"], [1]],
  [["Tip Amount ($)"], [0]],
  [["$ tip amount"], [0]],
  [["Tip Amount ($)", "tip_amt"], [1]],
  [
    ["tip_amount", "Tip_Amount"],
    [0, 1],
  ],
  [
    ["Tip Amount (%)", "tip_amount %", "％ tip_amount", "Tip Amount #", "Tip Amount €", "Tip Amount [cents]"],
    [],
  ],
])("finds the tip among %j at %j", (headers, positions) => {
  expect(headerFinder(headers)(tip)).toEqual(positions);
});

it("counts no column in a row that has a date or an amount, unless it has them all", () => {
  const columns = [tip, { names: ["fare"] }];
  expect(countColumns(["Fare", "note"], columns)).toBe(1);
  expect(countColumns(["Fare", "31/01/2024"], columns)).toBe(0);
  expect(countColumns(["Fare", "12.50"], columns)).toBe(0);
  expect(countColumns(["Fare", "tip_amt", "31/01/2024"], columns)).toBe(2);
});
