import fc from "fast-check";
import { expect, it } from "vitest";
import { readDate } from "./times.ts";

function read(text, order = "day-first") {
  const date = readDate(text, order);
  return date && `${date.day.toISOString().slice(0, 10)} ${date.time ?? ""}`.trim();
}

it("reads any day as French, British and American computers write it", () => {
  const orders = { "fr-FR": "day-first", "fr-CA": "day-first", "en-GB": "day-first", "en-US": "month-first" };
  const styles = [
    ...["short", "medium", "long", "full"].map((dateStyle) => ({ dateStyle, timeStyle: "medium" })),
    { weekday: "short", day: "numeric", month: "short", year: "numeric" },
    {},
  ];
  const formats = Object.entries(orders).flatMap(([locale, order]) =>
    styles.map((style) => [new Intl.DateTimeFormat(locale, { ...style, timeZone: "UTC" }), order, style]),
  );
  const days = fc.date({ min: new Date("1970-01-01"), max: new Date("2068-01-01"), noInvalidDate: true });
  fc.assert(
    fc.property(days, (day) => {
      for (const [format, order, { timeStyle }] of formats) {
        const iso = day.toISOString().replace("T", " ");
        expect(read(format.format(day), order), format.format(day)).toBe(iso.slice(0, timeStyle ? 19 : 10));
      }
    }),
  );
});

it.each([
  ["2023-12-31T23:45:00.123-05:00", "2023-12-31 23:45:00"],
  ["2024-01-01T00:15Z", "2024-01-01 00:15:00"],
  ["2024/1/31", "2024-01-31"],
  ["20240131", "2024-01-31"],
  ["31.01.24", "2024-01-31"],
  ["le 1er AOÛT 2024 à 9h05", "2024-08-01 09:05:00"],
  ["31-janv.-24", "2024-01-31"],
  ["31JAN2024", "2024-01-31"],
  ["Mar 3rd, 2024 12 am", "2024-03-03 00:00:00"],
  ["4th of July 2024", "2024-07-04"],
  ["45322", "2024-01-31"],
  ["45322,75", "2024-01-31 18:00:00"],
])("reads %s as %s", (text, expected) => {
  expect(read(text)).toBe(expected);
});

it.each([
  "bientôt",
  "2024",
  "mars 2024",
  "31/02/2024",
  "29/02/2023",
  "13/13/2024",
  "00/01/2024",
  "2024-13-01",
  "2024-01-01 25:00",
  "1/2/202",
  "9999-12-31",
  "1900-01-01",
  "2024-01-01 ou 2024-01-02",
])("takes %s for no date", (text) => {
  expect(read(text)).toBeUndefined();
});

it("gives a real day or nothing for any jumble of a date's parts", () => {
  const parts = fc.constantFrom("0", "1", "12", "31", "2024", "/", "-", ".", " ", ":", "T", "mai", "pm");
  fc.assert(
    fc.property(fc.string({ unit: parts }), (text) => {
      expect(read(text) ?? "2000-01-01").toMatch(/^(19|20|21)\d\d-\d\d-\d\d( [0-2]\d:[0-5]\d:[0-5]\d)?$/);
    }),
    { numRuns: 2000 },
  );
});
