/** Times are read in TypeScript, and SQL has short cuts of its own. Every case here goes through both. */
import { DuckDBInstance } from "@duckdb/node-api";
import fc from "fast-check";
import { expect, it } from "vitest";
import { literal } from "../duckdb/quote.ts";
import { queryRows } from "../duckdb/session.ts";
import { parseTime, registerReadTime } from "./sql/times.ts";
import { readTime } from "./times.ts";

const duck = await (await DuckDBInstance.create()).connect();
await duck.run("SET TimeZone = 'UTC'");
registerReadTime(duck);

/** Each text as it stands, or with `zone` in UTC, in the form `2024-01-31 23:45:00.5`. Fails if the two readers differ. */
async function read(texts, order = "day-first", zone = undefined) {
  const rows = await queryRows(
    duck,
    `SELECT epoch_us(time) AS micros, time::VARCHAR AS shown FROM (
       SELECT place, ${parseTime("text", { order, zone })} AS time
       FROM unnest([${texts.map(literal)}]) WITH ORDINALITY AS given(text, place))
     ORDER BY place`,
  );
  for (const [at, text] of texts.entries()) {
    const { form, day, micros = 0, offset = 0 } = readTime(text, order) ?? { form: "none" };
    const isTime = form !== "none" && form !== "year";
    expect(rows[at].micros, text).toBe(
      isTime ? BigInt(+day) * 1000n + BigInt(micros - (zone ? offset * 60e6 : 0)) : null,
    );
  }
  return rows.map(({ shown }) => shown);
}

it.each([
  ["2024-01-31 23:45:00", "2024-01-31 23:45:00"],
  ["2024-01-31T23:45:00.1234567", "2024-01-31 23:45:00.123456"],
  ["2024-01-31 24:00:00", "2024-02-01 00:00:00"],
  ["0024-01-31", "0024-01-31 00:00:00"],
  ["2024/1/31", "2024-01-31 00:00:00"],
  ["20240131", "2024-01-31 00:00:00"],
  ["20240131234500", "2024-01-31 23:45:00"],
  ["31/01/99", "1999-01-31 00:00:00"],
  ["31.01.68 9:05", "2068-01-31 09:05:00"],
  ["1/31/2024 11:45:00 PM", "2024-01-31 23:45:00"],
  ["03/04/2024 12:00:00 AM", "2024-04-03 00:00:00"],
  ["le 1er AOÛT 2024 à 9h05", "2024-08-01 09:05:00"],
  ["31-janv.-24", "2024-01-31 00:00:00"],
  ["31JAN2024:23:45:00", "2024-01-31 23:45:00"],
  ["2024 Jan 31 11:45:00 PM", "2024-01-31 23:45:00"],
  ["Mar 3rd, 2024 12 am", "2024-03-03 00:00:00"],
  ["4th of July 2024", "2024-07-04 00:00:00"],
  ["31-JAN-24 11.45.00.000000 PM", "2024-01-31 23:45:00"],
  ["31/01/2024 11:45:00 p. m.", "2024-01-31 23:45:00"],
  ["2024-01-01 00:15:00 -0500 EST", "2024-01-01 00:15:00", "2024-01-01 05:15:00"],
  ["45322", "2024-01-31 00:00:00"],
  ["45322,75", "2024-01-31 18:00:00"],
  ["45322.343807870369", "2024-01-31 08:15:05"],
  ["1706744700", "2024-01-31 23:45:00"],
  ["1706744700.25", "2024-01-31 23:45:00.25"],
  ["1706744700250", "2024-01-31 23:45:00.25"],
  ["1706744700250000000", "2024-01-31 23:45:00.25"],
  ["2023-12-31T23:45:00.123-05:00", "2023-12-31 23:45:00.123", "2024-01-01 04:45:00.123"],
  ["2024-01-01T00:15-04:00", "2024-01-01 00:15:00", "2024-01-01 04:15:00"],
  ["2024-01-01T00:15Z", "2024-01-01 00:15:00"],
  ["2024-01-01 06:15:00+0530", "2024-01-01 06:15:00", "2024-01-01 00:45:00"],
  ["2024-01-01 00:15:00 EST", "2024-01-01 00:15:00", "2024-01-01 05:15:00"],
  ["Mon Jan 01 2024 00:15:00 GMT-0500 (Eastern Standard Time)", "2024-01-01 00:15:00", "2024-01-01 05:15:00"],
])("reads %s as %s", async (text, clock, utc = clock) => {
  expect([...(await read([text])), ...(await read([text], "day-first", "UTC"))]).toEqual([clock, utc]);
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
  "2025-02-30 10:00:00",
  "2024-01-01 25:00",
  "2025-06-15 13:00 PM",
  "1/2/202",
  "19_06_1",
  "123456",
  "infinity",
  "epoch",
  "2024-01-01 ou 2024-01-02",
])("takes %s for no time", async (text) => {
  expect(await read([text])).toEqual([null]);
});

it.each([
  ["fr-FR", "day-first"],
  ["fr-CA", "day-first"],
  ["en-GB", "day-first"],
  ["en-US", "month-first"],
  ["de-DE", "day-first", ["short", "medium"]],
  ["nl-NL", "day-first", ["short"]],
  ["sv-SE", "day-first", ["short"]],
  ["ja-JP", "day-first", ["short"]],
])(
  "reads any time as a computer in %s writes it",
  async (locale, order, styles = ["short", "medium", "long", "full"]) => {
    const times = fc.sample(
      fc.date({ min: new Date("1970-01-01"), max: new Date("2068-01-01"), noInvalidDate: true }),
      100,
    );
    for (const dateStyle of styles) {
      const { format } = new Intl.DateTimeFormat(locale, { dateStyle, timeStyle: "medium", timeZone: "UTC" });
      expect(await read(times.map(format), order)).toEqual(
        times.map((time) => time.toISOString().slice(0, 19).replace("T", " ")),
      );
    }
  },
);

it.each(["day-first", "month-first"])(
  "reads the same in SQL's short cuts, %s, whatever their digits",
  async (order) => {
    const shapes = [
      "20##-0#-## ##:##:##",
      "20##-##-0#T##:##",
      "2024-01-31 2#:#0:#0.#+##:#0",
      "#/##/20## ##:#0",
      "##.0#.## ##:00:00",
      "#-#-## #:#0",
      "##/#/2024 ##:00:#0 PM",
    ];
    const numbers = ["4####.#####", "1#########", "1############"];
    const digits = fc.array(fc.constantFrom(..."0001112234569"), { minLength: 14, maxLength: 14 });
    const texts = fc
      .sample(fc.tuple(fc.constantFrom(...shapes, ...numbers), digits), 3000)
      .map(([shape, given]) => shape.replace(/#/g, () => given.pop()));
    expect((await read(texts, order)).filter(Boolean).length).toBeGreaterThan(1000);
    await read(texts, order, "UTC");
  },
);
