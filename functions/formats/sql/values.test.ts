import { tmpdir } from "node:os";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { literal } from "../../duckdb/quote.ts";
import { queryRows, withDuck } from "../../duckdb/session.ts";
import { decimalMark, NUMBER_MACROS, parseNumber } from "./numbers.ts";
import { parseTime, TIME_MACROS } from "./times.ts";

/** What an expression over the column `text` gives for each of `texts`. */
function evaluate(expression, texts) {
  return withDuck(tmpdir(), async (duck) => {
    await duck.run(`${NUMBER_MACROS}; ${TIME_MACROS}`);
    const from = `unnest([${texts.map(literal)}]) WITH ORDINALITY AS given(text, place)`;
    const rows = await queryRows(duck, `SELECT ${expression} AS value FROM ${from} ORDER BY place`);
    return rows.map(({ value }) => value);
  });
}

describe("numbers in text", () => {
  const amounts = fc.sample(fc.integer({ min: -1e9, max: 1e9 }), 300).map((cents) => cents / 100);

  it.each([
    ["en-US", ".", {}],
    ["en-US", ".", { style: "currency", currency: "USD", currencySign: "accounting" }],
    ["de-CH", ".", {}],
    ["de-DE", ",", {}],
    ["de-DE", ",", { style: "currency", currency: "USD" }],
    ["fr-FR", ",", {}],
    ["sv-SE", ",", {}],
  ])("are read as %s writes them, with the mark %s and the options %j", async (locale, mark, options) => {
    const texts = amounts.map((amount) => amount.toLocaleString(locale, options));
    expect(decimalMark("fare", texts, undefined)).toBe(mark);
    expect(await evaluate(parseNumber("text", mark), texts)).toEqual(amounts);
  });

  it.each([
    [".", ["12,5", "0,300", "1,23,4", "1 2", "$", "-", "about 3"]],
    [",", ["12.5", ".5", "0.300", "-73.98", "1,2,3"]],
  ])("are not guessed at where they disagree with the mark %s", async (mark, texts) => {
    expect(await evaluate(parseNumber("text", mark), texts)).toEqual(texts.map(() => null));
  });

  it("take the file's mark where their column shows none, and are refused where nothing does", () => {
    expect(decimalMark("fare", ["1,250"], ",")).toBe(",");
    expect(decimalMark("fare", ["1,250", "3.5"], ",")).toBe(".");
    expect(() => decimalMark("fare", ["7", "1,250"], undefined)).toThrow('"1,250" in fare is ambiguous');
  });
});

describe("times in text", () => {
  const seconds = fc.integer({ min: Date.UTC(2001, 0) / 1000, max: Date.UTC(2060, 0) / 1000 });
  const times = fc.sample(seconds, 200).map((second) => new Date(second * 1000));
  const padded = {
    year: "numeric",
    month: "2-digit",
    day: "2-digit",
    hour: "2-digit",
    minute: "2-digit",
    second: "2-digit",
  };
  const inLocale = (locale, options) => {
    const { format } = new Intl.DateTimeFormat(locale, { timeZone: "UTC", ...options });
    return (time) => format(time).replace(",", "");
  };
  const short = { dateStyle: "short", timeStyle: "medium" };

  it.each([
    ["ISO", {}, (time) => time.toISOString()],
    ["TLC's", {}, inLocale("sv-SE", short)],
    ["Japanese", {}, inLocale("ja-JP", short)],
    ["padded American", { order: "month-first" }, inLocale("en-US", padded)],
    ["short American", { order: "month-first" }, inLocale("en-US", short)],
    ["spelled American", {}, inLocale("en-US", { ...short, dateStyle: "medium" })],
    ["British", { order: "day-first" }, inLocale("en-GB", short)],
    ["German", { order: "day-first" }, inLocale("de-DE", short)],
    ["Dutch", { order: "day-first" }, inLocale("nl-NL", short)],
  ])("are read in the %s form", async (_, style, write) => {
    expect(await evaluate(parseTime("text", style), times.map(write))).toEqual(times);
  });

  it("are null where they are no time, or where the order of day and month is not known", async () => {
    const texts = [
      "2025-02-30 10:00:00",
      "06/01/25 10:00:00",
      "infinity",
      "epoch",
      "45823.5",
      "2025-06-15 13:00 PM",
    ];
    expect(await evaluate(parseTime("text", {}), texts)).toEqual(texts.map(() => null));
  });
});
