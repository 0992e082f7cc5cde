import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { deleteObject, listObjects } from "../functions/bucket/objects.ts";
import { followArchive } from "../functions/pipelines/weather/follow.ts";
import { until, useHome } from "./support/home.ts";
import { data, describeWith, testData } from "./support/needs.ts";

const home = useHome();
const reading = (fields) => JSON.stringify({ latitude: 48.5, longitude: -4, ...fields });

describe("dropoff weather transform", () => {
  it("prints the good readings, names the line of each bad one, and exits 1", async () => {
    const input = `${reading({ windspeed: 36 })}\n\n{"temperature\n${reading({ temperature: 35, timezone: "\u009b2J" })}`;
    const { status, stdout, stderr } = await home.dropoff(["weather", "transform"], { input });
    const alerts = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(alerts.map((alert) => alert.alerts.high_alert)).toEqual([false, true]);
    expect(alerts[1].location.timezone).toBe("\u009b2J");
    expect(stdout).not.toContain("\u009b");
    expect([status, stderr]).toEqual([
      1,
      expect.stringContaining("standard input, line 3, reading 2: not_json"),
    ]);
  });

  it("reads an indented array that PowerShell saved, with the thresholds of the settings", async () => {
    const json = JSON.stringify([{ temperature: 50, temperature_unit: "°F" }], null, 2).replaceAll(
      "\n",
      "\r\n",
    );
    const file = home.file("saved.json", Buffer.from(`\ufeff${json}`, "utf16le"));
    const env = { DROPOFF_HEAT_LEVELS: "10,11" };
    expect((await home.json(["weather", "transform", file], { env })).alerts.heat_alert_level).toBe(
      "level_1",
    );
  });
});

describe("the Kafka commands", () => {
  it.each([
    [["tail"], "There is no Kafka broker"],
    [["produce", "91", "0"], "expected a latitude from -90 to 90"],
    [["consume", "--trigger-interval", "25 hours"], 'such as "5 seconds"'],
    [["windows", "--since", "1/7/2025"], 'such as "2025-07-01T12:00Z"'],
    [["consume", "--output-topic", "weather_stream"], "topics must differ"],
  ])("call %j wrong usage", async (args, message) => {
    const { status, stderr } = await home.dropoff(["weather", ...args]);
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

describe("files dropped under weather/", () => {
  beforeAll(() => home.up());
  const drop = async (name, lines) => (await home.json(["run", home.file(name, lines.join("\n"))]))[0];
  const NAME = "l'été [1].jsonl";

  it("accounts for every reading, and keeps each rejected one with its line", async () => {
    const receipt = await drop(NAME, [
      reading({ windspeed: 72, timestamp: "2025-07-01T12:00:00+02:00" }),
      "not JSON",
      `[${reading({ windspeed: 1, timestamp: "2025-07-01T09:00:00" })}, {"humidity": 3}]`,
    ]);
    expect(receipt).toMatchObject({
      state: "done",
      source_rows: 4,
      steps: { weather: { kept: 2, rejected: 2, reasons: { not_json: 1, no_measurement: 1 } } },
    });
    expect(
      await home.lake("SELECT source_row, source_line, reasons, source_text FROM rejected ORDER BY 1"),
    ).toEqual([
      { source_row: 2, source_line: 2, reasons: ["not_json"], source_text: "not JSON" },
      { source_row: 4, source_line: 3, reasons: ["no_measurement"], source_text: '{"humidity":3}' },
    ]);
  });

  const follow = followArchive();
  const latest = async () => (await follow()).alerts;

  it("gives each place's latest alert, by the time of measuring", async () => {
    expect(await latest()).toMatchObject([
      { place: "48.5,-4", time: new Date("2025-07-01T10:00Z"), wind_alert_level: "level_2" },
    ]);
  });

  it("gives the same windows by the command and in the lake, from a time on", async () => {
    const windows = await home.json(["weather", "windows"], { env: { TZ: "Asia/Kolkata" } });
    expect(windows).toHaveLength(10);
    expect(windows[9]).toMatchObject({
      window_start: "2025-07-01T10:00:00.000Z",
      window_end: "2025-07-01T10:05:00.000Z",
      latitude: 48.5,
      windspeed_max: 20,
      temperature_avg: null,
      wind_alerts: 1,
    });
    expect(await home.json(["weather", "windows", "--since", "2025-07-01 11:59+02"])).toEqual(
      windows.slice(8),
    );
    const inLake = await home.lake("FROM weather_windows ORDER BY window_start");
    const inIso = (row) => ({
      ...row,
      window_start: new Date(row.window_start).toISOString(),
      window_end: new Date(row.window_end).toISOString(),
    });
    expect(inLake.map(inIso)).toEqual(windows);
    const overChunks = { DROPOFF_WINDOW_SIZE: "20 minutes", DROPOFF_WINDOW_SLIDE: "1 s" };
    expect(await home.json(["weather", "windows"], { env: overChunks })).toHaveLength(2400);
    const env = { DROPOFF_WINDOW_SIZE: "1 day", DROPOFF_WINDOW_SLIDE: "1 day" };
    expect(await home.json(["weather", "windows"], { env })).toMatchObject([
      { readings: 2, windspeed_avg: 10.14 },
    ]);
  });

  it("replaces a file's readings and rejects with those of its next version", async () => {
    const { warnings } = await drop(NAME, [
      reading({ temperature: 26 }),
      reading({ temperature: 27, timestamp: "1/7/2025" }),
    ]);
    expect(warnings).toEqual([expect.stringMatching(/^First on line 2: A time cannot be read/)]);
    expect(await home.json(["weather", "alerts"])).toEqual([
      { place: "48.5,-4", wind_alert_level: "unknown", heat_alert_level: "level_1", readings: 2 },
    ]);
    expect(await listObjects("rejected/")).toEqual([]);
    expect(await latest()).toMatchObject([{ temperature: 27 }]);
  });

  it("fails a version that is cut off, and keeps the one before", async () => {
    const before = await listObjects("cleaned/weather/");
    const { state, error } = await drop(NAME, ["{", '  "temperature": 3,']);
    expect([state, error]).toEqual(["failed", expect.stringMatching(/l'été.*is cut off. Line 1/)]);
    expect(await listObjects("cleaned/weather/")).toEqual(before);
  });

  it("removes the readings of a file that is deleted", async () => {
    await deleteObject(`weather/${NAME}`);
    await until(async () => (await listObjects("cleaned/weather/")).length === 0);
    expect(await latest()).toEqual([]);
  });

  it("leaves to a dataset the file that was its own, and the name that it has", async () => {
    const file = home.file("weather_windows.jsonl", '{"tempF": 70, "windSpeed": 3}\n');
    await home.json(["run", file, "--into", "weather_windows"]);
    expect(await home.json(["run", file])).toMatchObject([{ dataset: "weather_windows" }]);
    expect(await home.lake("SELECT count(*) AS rows FROM weather_windows")).toEqual([{ rows: 1 }]);
    expect(await home.json(["weather", "windows"])).toEqual([]);
  });

  describeWith([testData], "with the recorded shapes", () => {
    it("archives the right levels", async () => {
      await drop("shapes.jsonl", [readFileSync(data("weather/shapes.jsonl"), "utf8")]);
      const rows = await home.lake(
        "SELECT windspeed, wind_alert_level, heat_alert_level FROM weather ORDER BY source_row",
      );
      expect(rows.map(Object.values)).toEqual([
        [3.47, "level_0", "level_0"],
        [10, "level_1", "level_1"],
        [5.22, "level_0", "level_2"],
        [20, "level_2", "unknown"],
      ]);
    });
  });
});
