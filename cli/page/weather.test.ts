import fc from "fast-check";
import { beforeEach, describe, expect, it } from "vitest";
import { deleteObject, listObjects } from "../../functions/bucket/objects.ts";
import { followArchive } from "../../functions/pipelines/weather/follow.ts";
import { putInArchive } from "../../tests/support/archive.ts";
import { recount } from "../../tests/support/recount.ts";
import { useBucket, useFolder } from "../../tests/support/services.ts";
import { weatherReaders } from "./weather.ts";

const MINUTE = 60_000;
const NOON = Date.UTC(2025, 6, 1, 12);
const at = (minutes, city, wind_ms, temp = 10) => ({
  time: new Date(NOON + minutes * MINUTE).toISOString(),
  city,
  wind_ms,
  temp,
});
const many = (length, make) => Array.from({ length }, (_, index) => make(index));

useBucket();
const folder = useFolder();
const drop = (name, readings) => putInArchive(folder, name, readings);
const emptyBucket = async () => {
  for (const { key } of await listObjects("")) await deleteObject(key);
};
beforeEach(emptyBucket);

const brief = ({ alerts }) => alerts.map(({ place, windspeed }) => `${place} ${windspeed}`);
const shown = async () => brief(await weatherReaders().card());

describe("the weather card", () => {
  it("keeps a storm above 200 calm places that are newer, and behind 40 later files", async () => {
    await drop("first", [at(0, "Brest", 30), ...many(205, (index) => at(1, `calm ${index}`, 1))]);
    for (let index = 0; index < 40; index++) await drop(`old ${index}`, [at(-1 - index, "Brest", 1)]);
    const card = await weatherReaders().card();
    expect([brief(card)[0], card.alerts.length, card.cut]).toEqual([
      "Brest 30",
      200,
      { places: 6, alerts: 0 },
    ]);
  });

  it("grows for alerts, and counts those that it has no room for", async () => {
    await drop("a", [...many(2003, (index) => at(0, `storm ${index}`, 15)), at(0, "calm", 1)]);
    const { alerts, cut } = await weatherReaders().card();
    expect([alerts.length, cut]).toEqual([2000, { places: 4, alerts: 3 }]);
  });

  it("ranks by both levels before the time", async () => {
    await drop("a", [
      at(3, "1 and 1", 10, 25),
      at(2, "2 and 0", 20),
      at(1, "2 and 1", 20, 25),
      at(0, "2 and 2", 20, 35),
    ]);
    expect(await shown()).toEqual(["2 and 2 20", "2 and 1 20", "2 and 0 20", "1 and 1 10"]);
  });

  it.each([
    ["a newer reading", at(1, "A", 1), ["A 1"]],
    ["one of the same time", at(0, "A", 1), ["A 30"]],
    ["one whose time was not read", { ...at(0, "A", 1), time: "1/7/2025" }, ["A 30"]],
    ["one with no wind", at(1, "A", null), ["A 30", "A null"]],
    ["a forecast", { ...at(0, "A", 1), time: "2999-01-01T00:00Z" }, ["A 30"]],
    ["one of another name", at(1, "B", 1), ["A 30", "B 1"]],
  ])("shows what is right for a storm, and then %s", async (_, calm, expected) => {
    await drop("a", [at(0, "A", 30), calm]);
    expect(await shown()).toEqual(expected);
  });

  it("keeps an alert with no time, or no place, beside a newer reading, for a day", async () => {
    await drop("a", [{ city: "A", wind_ms: 30 }, at(0, "A", 1), at(0, null, 25), at(1, null, 2)]);
    const { alerts } = await weatherReaders().card();
    expect(brief({ alerts })).toEqual(["unknown 25", "A 30", "unknown 2", "A 1"]);
    expect(alerts[1].time).toBeNull();
    await drop("b", [at(1441, null, 3)]);
    expect(await shown()).toEqual(["A 30", "unknown 3", "A 1"]);
  });

  it("keeps the worst and the newest of alerts that cannot be put in order", async () => {
    const atZero = (minutes, name, wind) => ({ ...at(minutes, name, wind), lat: 0, lon: 0 });
    await drop("a", [
      at(0, null, 45),
      at(1, null, 30),
      at(2, null, 21),
      atZero(0, "North", 12),
      atZero(1, "South", 1),
    ]);
    expect(await shown()).toEqual(["unknown 21", "unknown 45", "0,0 12", "0,0 1"]);
  });

  it("marks a forecast's alert as ahead until its time has come", async () => {
    await drop("a", [at(0, "A", 1), at(60, "A", 30), at(120, "A", 2)]);
    const follow = followArchive();
    const after = async (minutes) =>
      (await follow(NOON + minutes * MINUTE)).alerts.map(({ windspeed, ahead }) => [windspeed, ahead]);
    expect(await after(0)).toEqual([
      [30, true],
      [1, false],
    ]);
    expect(await after(60)).toEqual([[30, false]]);
    expect(await after(120)).toEqual([[2, false]]);
  });

  it("shows what a new page would, as files come, change and go", async () => {
    // The time fixes the wind, so that no two readings tie.
    const reading = fc
      .tuple(fc.nat(9), fc.constantFrom("A", "B", null))
      .map(([minutes, city]) => at(minutes, city, (minutes * 7) % 30));
    const change = fc.tuple(fc.constantFrom("a", "b", "c"), fc.option(fc.array(reading, { maxLength: 3 })));
    await fc.assert(
      fc.asyncProperty(fc.array(change, { minLength: 5, maxLength: 8 }), async (changes) => {
        await emptyBucket();
        const open = weatherReaders();
        for (const [name, readings] of changes) {
          await (readings ? drop(name, readings) : deleteObject(`cleaned/weather/${name}.parquet`));
          expect(brief(await open.card()).sort()).toEqual((await shown()).sort());
        }
      }),
      { numRuns: 15 },
    );
  });
});

it("charts a place's last 120 windows, whole, from however many files", async () => {
  const readings = many(400, (index) => at(index / 2, "A", index % 30, index % 40));
  for (let file = 0; file < 8; file++)
    await drop(`${file}`, [...readings.slice(file * 50, file * 50 + 50), at(0, "B", 1)]);
  const all = Object.values(recount(readings, { size: 5 * MINUTE, slide: MINUTE }));
  const last = all.sort((a, b) => a.window_start.localeCompare(b.window_start)).slice(-120);
  expect(await weatherReaders().windows("A")).toEqual(last);
  expect(await weatherReaders().windows("nowhere")).toEqual([]);
});
