import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { putInArchive, saveArchive } from "../../../tests/support/archive.ts";
import { recount } from "../../../tests/support/recount.ts";
import { useBucket, useFolder } from "../../../tests/support/services.ts";
import { deleteObject, listObjects, readObject, writeObject } from "../../bucket/objects.ts";
import { readParquet } from "../../duckdb/quote.ts";
import { withDuck } from "../../duckdb/session.ts";
import { settings } from "../settings.ts";
import { listArchive, openArchiveFile } from "./archive-files.ts";
import { planBatch } from "./batch.ts";
import { windowSpec } from "./settings.ts";
import { archiveMessages } from "./stream-archive.ts";
import { publishWindows } from "./windows/publish.ts";
import { windowsSql } from "./windows/sql.ts";

const MINUTE = 60_000;
const NOON = Date.UTC(2025, 6, 1, 12);
const USUAL = { size: 5 * MINUTE, slide: MINUTE };
const FOLDER = "windows/t/";
const DEFAULTS = settings({});

const specs = fc.constantFrom(USUAL, { size: 150_000, slide: MINUTE }, { size: MINUTE, slide: MINUTE });
const tenths = (min, max) => fc.integer({ min: min * 10, max: max * 10 }).map((value) => value / 10);
const readings = fc
  .tuple(
    fc.constantFrom({ lat: 48.5, lon: -4 }, { lat: 0.00001, lon: -2.5e-7 }, { city: "L'Aquila", lat: 1 }, {}),
    fc.oneof(
      { weight: 6, arbitrary: fc.integer({ min: 0, max: 40 }).map((steps) => NOON + steps * 30_000) },
      fc.integer({ min: NOON, max: NOON + 20 * MINUTE }),
      fc.constant(-90_001),
    ),
    fc.oneof(
      fc.record({ temp: tenths(-5, 40) }),
      fc.record({ temp: tenths(-5, 40), wind_ms: tenths(0, 25) }),
    ),
  )
  .map(([place, time, values]) => ({ ...place, time: new Date(time).toISOString(), ...values }));

useBucket();
const scratch = useFolder();

const drop = (name, given) => putInArchive(scratch, name, given);

/** A topic, on an empty bucket. */
async function newTopic() {
  for (const { key } of await listObjects("")) await deleteObject(key);
  const messages = [];
  const publish = (minutes, changes = {}) =>
    publishWindows({
      folder: FOLDER,
      archive: { list: listArchive, open: openArchiveFile },
      spec: USUAL,
      now: NOON + (minutes + 2) * MINUTE,
      wait: 2 * MINUTE,
      deadline: Date.now() + 100 * MINUTE,
      send: async (sent) => void messages.push(...sent),
      ...changes,
    });
  const latest = () =>
    Object.fromEntries(
      [...new Map(messages.map(({ key, value }) => [key, JSON.parse(value)]))].filter(([, value]) => value),
    );
  return { messages, publish, latest };
}

describe("the topic of windows", () => {
  it("ends as a plain recount, whatever the order, repeats, replaced files, settings and kills", async () => {
    const range = fc.tuple(fc.nat(29), fc.integer({ min: 1, max: 10 }));
    const event = fc.oneof(
      fc.record({ deliver: range }),
      fc.record({ file: fc.constantFrom("a", "b"), holds: fc.option(fc.array(readings, { maxLength: 4 })) }),
      {
        weight: 2,
        arbitrary: fc.record({
          minutes: fc.nat(25),
          killAfter: fc.option(fc.nat(8), { freq: 2 }),
          spec: fc.option(specs, { freq: 2 }),
        }),
      },
    );
    const stories = fc.tuple(
      specs,
      fc.array(readings, { minLength: 40, maxLength: 40 }),
      fc.array(event, { minLength: 6, maxLength: 14 }),
    );
    await fc.assert(
      fc.asyncProperty(stories, async ([spec, stream, events]) => {
        const { messages, publish, latest } = await newTopic();
        const [delivered, files] = [new Set(), new Map()];
        for (const { deliver, file, holds, minutes, killAfter, spec: other } of events) {
          if (deliver) {
            const offsets = Array.from({ length: deliver[1] }, (_, at) => deliver[0] + at);
            const batch = offsets.map((offset) => {
              const value = Buffer.from(JSON.stringify(stream[offset]));
              return {
                topic: "t",
                partition: offset % 2,
                offset,
                timestamp: 1,
                key: null,
                value,
                headers: {},
              };
            });
            await archiveMessages(planBatch(batch, DEFAULTS, "2025-01-01").rows);
            for (const offset of offsets) delivered.add(offset);
          } else if (file) {
            files.set(file, holds ?? []);
            await (holds ? drop(file, holds) : deleteObject(`cleaned/weather/${file}.parquet`));
          } else if (killAfter === null) await publish(minutes, { spec: other ?? spec });
          else {
            // A killed call never returns, and its lease runs out.
            const { promise: killed, resolve: kill } = Promise.withResolvers();
            const send = (sent) => new Promise(() => kill(messages.push(...sent.slice(0, killAfter))));
            await Promise.race([killed, publish(minutes, { spec: other ?? spec, send, deadline: 0 })]);
          }
        }
        while (!(await publish(60, { spec })).caught_up);
        const all = [...[...delivered].map((offset) => stream[offset]), ...[...files.values()].flat()];
        expect(latest()).toEqual(recount(all, spec));
        expect(await publish(61, { spec })).toEqual({ windows: 0, caught_up: true });
      }),
      { numRuns: 30 },
    );
  });

  const at = (minutes, temp) => ({
    city: "Brest",
    time: new Date(NOON + minutes * MINUTE).toISOString(),
    temp,
  });
  const startsOf = (messages) =>
    messages.splice(0).map(({ key }) => key.replace(/^Brest@2025-07-01T|:00.000Z$/g, ""));

  it("gets a window once it is due, with no new reading, and then only its corrections", async () => {
    const { messages, publish } = await newTopic();
    await drop("a", [at(0, 1)]);
    await publish(0.99);
    expect(messages).toEqual([]);
    await publish(2);
    expect(startsOf(messages)).toEqual(["11:56", "11:57"]);
    await publish(30);
    expect(startsOf(messages)).toEqual(["11:58", "11:59", "12:00"]);
    await drop("a", [at(0, 1), at(3, 2)]);
    await publish(30);
    expect(JSON.parse(messages[0].value)).toMatchObject({ readings: 2, temperature_avg: 1.5 });
    expect(startsOf(messages)).toEqual(["11:59", "12:00", "12:01", "12:02", "12:03"]);
    await deleteObject("cleaned/weather/a.parquet");
    await publish(30);
    expect(messages.map(({ value }) => value)).toEqual(Array(8).fill(null));
    expect((await listObjects("")).map(({ key }) => key)).toEqual([`${FOLDER}ledger.json`]);
  });

  it("is left to the call that holds the lease, and to the next if that one fails", async () => {
    const { messages, publish } = await newTopic();
    await drop("a", [at(0, 1)]);
    const send = async () => {
      expect(await publish(30)).toEqual({ windows: 0, caught_up: false });
      throw new Error("no broker");
    };
    await expect(publish(30, { send })).rejects.toThrow("no broker");
    await publish(30);
    expect(messages).toHaveLength(5);
  });

  it("keeps one size while two processes disagree, and takes the other once that is alone", async () => {
    const { publish, latest } = await newTopic();
    const other = { spec: { size: 2 * MINUTE, slide: MINUTE } };
    await drop("a", [at(0, 1)]);
    await publish(30);
    for (const minutes of [31, 32, 33, 34]) {
      await publish(minutes, other);
      expect((await publish(minutes)).warnings).toEqual([expect.stringContaining("another process")]);
    }
    expect(latest()).toEqual(recount([at(0, 1)], other.spec));
    await publish(36);
    await publish(36);
    expect(latest()).toEqual(recount([at(0, 1)], USUAL));
  });

  it("gets a large file over several calls that are short of time, and no window twice", async () => {
    const { messages, publish } = await newTopic();
    await drop(
      "a",
      Array.from({ length: 45_000 }, (_, index) => at(-index, 1)),
    );
    const spec = { size: MINUTE, slide: MINUTE };
    let calls = 1;
    while (!(await publish(30, { spec, deadline: 0 })).caught_up) calls++;
    expect(calls).toBeGreaterThan(2);
    expect([messages.length, new Set(messages.map(({ key }) => key)).size]).toEqual([45_000, 45_000]);
  });

  it("is not brought up to date from what is damaged, or from a newer ledger", async () => {
    const { publish } = await newTopic();
    await drop("a", [at(0, 1)]);
    await publish(0);
    await deleteObject((await listObjects(`${FOLDER}panes/`))[0].key);
    await expect(publish(30)).rejects.toThrow(`Delete ${FOLDER}`);
    const ledger = JSON.parse((await readObject(`${FOLDER}ledger.json`)).body);
    await writeObject(`${FOLDER}ledger.json`, JSON.stringify({ ...ledger, format: 2 }));
    await expect(publish(30)).rejects.toThrow("newer dropoff");
    await deleteObject(`${FOLDER}ledger.json`);
    await writeObject("cleaned/weather/b.parquet", "cut off");
    await expect(publish(30)).rejects.toThrow("Could not read cleaned/weather/b.parquet");
  });
});

it("gives the same plain recount in SQL", () =>
  withDuck(scratch, (duck) =>
    fc.assert(
      fc.asyncProperty(specs, fc.array(readings, { maxLength: 40, size: "max" }), async (spec, given) => {
        const reader = await duck.runAndReadAll(windowsSql(readParquet([saveArchive(scratch, given)]), spec));
        const plain = (_, value) => (typeof value === "bigint" ? Number(value) : value);
        const windows = JSON.parse(JSON.stringify(reader.getRowObjectsJS(), plain));
        const byKey = windows.map((window) => [`${window.place}@${window.window_start}`, window]);
        expect(Object.fromEntries(byKey)).toEqual(recount(given, spec));
      }),
      { numRuns: 30 },
    ),
  ));

it.each([
  [{ DROPOFF_WINDOW_SIZE: "10" }, "with a unit"],
  [{ DROPOFF_WINDOW_SLIDE: "6 minutes" }, "in no window"],
  [{ DROPOFF_WINDOW_SLIDE: "0 s" }, "above 0"],
  [{ DROPOFF_WINDOW_SIZE: "1 day", DROPOFF_WINDOW_SLIDE: "1 s" }, "at most 1440 steps"],
])("refuses the windows %j", (env, message) => {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  expect(windowSpec).toThrow(message);
  vi.unstubAllEnvs();
});
