import fc from "fast-check";
import { expect, it } from "vitest";
import { readDate } from "./dates.ts";

it.each([
  ["2023-12-31T23:45:00.123-05:00", "2023-12-31", { time: "23:45:00" }],
  ["31/01/99", "1999-01-31", { time: null, numeric: "31/01/99" }],
  ["45322", "2024-01-31", { time: null, serial: true }],
  ["1706744700", "2024-01-31", { time: "23:45:00", unix: true }],
  ["2024", "2024-01-01", { time: null, yearOnly: true }],
])("reads %s as it is written", (text, day, more) => {
  expect(readDate(text, "day-first")).toEqual({ day: new Date(day), ...more });
});

it.each(["9999-12-31", "1900-01-01", "1234", "mars 2024"])("takes %s for no incident's date", (text) => {
  expect(readDate(text, "day-first")).toBeUndefined();
});

it("gives a real day or nothing for any jumble of a date's parts", () => {
  const parts = fc.constantFrom("0", "1", "12", "31", "2024", "/", "-", ".", " ", ":", "T", "mai", "pm");
  fc.assert(
    fc.property(fc.string({ unit: parts }), (text) => {
      const { day, time } = readDate(text, "day-first") ?? { day: new Date(0), time: null };
      expect(`${day.toISOString()} ${time}`).toMatch(
        /^(19|20|21)\d\d-\d\d-\d\dT00:00:00.000Z (null|[0-2]\d:[0-5]\d:[0-5]\d)$/,
      );
    }),
    { numRuns: 2000 },
  );
});
