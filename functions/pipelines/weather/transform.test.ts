import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { data, describeWith, testData } from "../../../tests/support/needs.ts";
import { settings } from "../settings.ts";
import { archiveRow } from "./archive.ts";
import { DEEPEST_JSON } from "./json.ts";
import { Rejection } from "./readings/rejection.ts";
import { LONGEST_ARRAY, transform } from "./transform.ts";

const NOW = "2025-09-22T14:30:45.123Z";

const results = (text, env = {}) => [...transform(text, settings(env), NOW)].map(({ result }) => result);
const one = (message, env = {}) => results(JSON.stringify(message), env)[0];
const recorded = (name) => results(readFileSync(data("weather", `${name}.json`), "utf8"))[0];

describeWith([testData], "the shapes that producers send", () => {
  const shapes = () =>
    readFileSync(data("weather/shapes.jsonl"), "utf8")
      .trim()
      .split("\n")
      .flatMap((line) => results(line));

  it("turns an envelope into the documented message", () => {
    expect(shapes()[0]).toEqual({
      event_time: NOW,
      original_timestamp: "2025-09-22T14:30:45.123456",
      location: { latitude: 48.8566, longitude: 2.3522, timezone: "Europe/Paris" },
      weather_data: {
        temperature: 22.5,
        apparent_temperature: 24.1,
        windspeed: 3.47,
        wind_speed_kmh: 12.5,
        wind_direction: 240,
        wind_gusts: 5.06,
        humidity: 65,
        precipitation: 0,
        weather_code: 3,
        cloud_cover: 75,
        pressure: 1013.2,
        is_day: true,
      },
      alerts: { wind_alert_level: "level_0", heat_alert_level: "level_0", alert_count: 0, high_alert: false },
      processing_info: { data_source: "open-meteo-api", processor: "dropoff", version: "1.0" },
    });
  });

  it("judges each of the other shapes", () => {
    const judged = shapes().map(({ weather_data, alerts }) => [
      weather_data.windspeed,
      ...Object.values(alerts),
    ]);
    expect(judged.slice(1)).toEqual([
      [10, "level_1", "level_1", 2, false],
      [5.22, "level_0", "level_2", 1, true],
      [20, "level_2", "unknown", 1, true],
    ]);
  });

  it("converts a response in Fahrenheit and miles an hour", () => {
    expect(recorded("current_london_fahrenheit_mph")).toMatchObject({
      original_timestamp: "2026-05-11T23:30:00+01:00",
      weather_data: {
        temperature: 8.5,
        apparent_temperature: 5.17,
        windspeed: 2.28,
        wind_speed_kmh: 8.21,
        wind_gusts: 5.19,
        is_day: false,
      },
    });
  });

  it("gives a local time its offset, and reads the current values rather than the forecast", () => {
    expect(recorded("current_newyork_celsius_kmh")).toMatchObject({
      original_timestamp: "2026-02-06T16:30:00-05:00",
      weather_data: { temperature: -1.4, windspeed: 1.33, humidity: 60, wind_gusts: null },
    });
  });

  it("reads the legacy block, with its time in seconds", () => {
    expect(recorded("legacy_munich_unixtime")).toMatchObject({
      original_timestamp: "2026-02-07T15:15:00.000Z",
      weather_data: { temperature: 8.5, windspeed: 1.31, wind_direction: 9, weather_code: 2 },
    });
  });

  it("rejects a response with neither temperature nor wind", () => {
    expect(recorded("current_berlin_no_temperature_no_wind").reason).toBe("no_measurement");
  });
});

describe("alert levels", () => {
  it.each([
    [18, "km/h", 0],
    [35.999, "km/h", 0],
    [36, "km/h", 1],
    [71.99999999999, "km/h", 1],
    [72, "km/h", 2],
    [9.996, "m/s", 0],
    [10, "m/s", 1],
    [20, "m/s", 2],
    [22.369362920544, "mp/h", 0],
    [22.369362920545, "mp/h", 1],
    [38.87, "kn", 1],
    [38.88, "kn", 2],
  ])("takes a wind of %s %s as level %s", (wind_speed, wind_speed_unit, level) => {
    expect(one({ wind_speed, wind_speed_unit }).alerts.wind_alert_level).toBe(`level_${level}`);
  });

  it.each([
    [24.999, "°C", 0],
    [25, "°C", 1],
    [35, "°C", 2],
    [76.999, "°F", 0],
    [77, "°F", 1],
    [95, "°F", 2],
  ])("takes %s %s as level %s", (temperature, temperature_unit, level) => {
    expect(one({ temperature, temperature_unit }).alerts.heat_alert_level).toBe(`level_${level}`);
  });

  it("is exact on any threshold that the settings name", () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 900 }), (tenths) => {
        const env = { DROPOFF_WIND_LEVELS: `${tenths / 10},100`, DROPOFF_HEAT_LEVELS: `${tenths / 10},100` };
        const levels = (less) =>
          one(
            {
              windspeed: (tenths * 36) / 100 - less,
              temperature: (tenths * 18 + 3200) / 100 - less,
              temperature_unit: "°F",
            },
            env,
          ).alerts;
        expect(levels(0).alert_count).toBe(2);
        expect(levels(1e-11).alert_count).toBe(0);
      }),
    );
  });

  it("refuses thresholds in the wrong order", () => {
    expect(() => settings({ DROPOFF_WIND_LEVELS: "20,10" })).toThrow(
      "DROPOFF_WIND_LEVELS: expected the lower number first",
    );
  });
});

describe("a local time", () => {
  it.each(["2025-07-01T12:30", "2025-07-01 12:30", "2025-07-01T12:30:00"])(
    "written as %s gains its offset",
    (time) => {
      const response = { utc_offset_seconds: 19_800, current: { time, temperature_2m: 1 } };
      expect(one(response).original_timestamp).toBe("2025-07-01T12:30:00+05:30");
    },
  );
});

describe("units", () => {
  it("reads gusts and the apparent temperature in the units of wind and temperature", () => {
    const reading = {
      wind_gusts: 20,
      wind_speed_unit: "m/s",
      temperature: 50,
      apparent_temperature: 41,
      temperature_unit: "°F",
    };
    expect(one(reading).weather_data).toMatchObject({ wind_gusts: 20, apparent_temperature: 5 });
  });

  it("takes a stated unit whichever spelling of the field it is stated for", () => {
    expect(one({ windspeed: 12, wind_speed_unit: "m/s" }).weather_data.windspeed).toBe(12);
    expect(
      one({ current: { windspeed_10m: 12 }, current_units: { windspeed_10m: "m/s" } }).weather_data.windspeed,
    ).toBe(12);
  });

  it("converts inches of rain", () => {
    const response = {
      current: { temperature_2m: 1, precipitation: 0.5 },
      current_units: { precipitation: "inch" },
    };
    expect(one(response).weather_data.precipitation).toBe(12.7);
  });
});

describe("messages that give no alert", () => {
  it.each([
    ["", "not_json"],
    ['{"temperature": 2', "not_json"],
    ['{"temperature": 2}Unexpected error while streaming', "not_json"],
    ["null", "no_measurement"],
    ["[]", "no_measurement"],
    ['{"temperature": null, "humidity": 3}', "no_measurement"],
    ['{"error": true, "reason": "Too many"}', "no_measurement"],
    ['{"wind_speed": 3, "wind_speed_unit": "beaufort"}', "unknown_unit"],
    ['{"wind_speed": 3, "wind_speed_unit": ""}', "unknown_unit"],
    ['{"temperature": 3, "temperature_unit": "constructor"}', "unknown_unit"],
    ['{"temperature": "hot", "windspeed": 3}', "bad_value"],
    ['{"temperature": 1e999}', "bad_value"],
    ['{"temperature": -999}', "bad_value"],
    ['{"windspeed": -1}', "bad_value"],
    ['{"windspeed": 1, "latitude": 91}', "bad_value"],
    ['{"windspeed": 1, "lat": "north"}', "bad_value"],
    ['{"windspeed": 999}', "bad_value"],
    ['{"temp": -99.9}', "bad_value"],
    ['{"temp_c": 288}', "bad_value"],
    ['{"temp": 20, "units": "martian"}', "unknown_unit"],
    ['{"hourly": {"time": ["2025-07-01T00:00"], "temperature_2m": [1, 2]}}', "bad_value"],
    ['{"hourly": {"time": [], "temperature_2m": []}}', "no_measurement"],
  ])("rejects %j as %s", (text, reason) => {
    expect(results(text).map((result) => result.reason)).toEqual([reason]);
  });

  it("keeps the text out of the reason why it is not JSON", () => {
    for (const text of [
      "secret",
      `{"a": ${"1,".repeat(40)} secret}`,
      `[${"1,".repeat(40)} secret, ${"1,".repeat(40)}]`,
    ]) {
      expect(results(text)[0].detail).not.toContain("secret");
    }
  });

  it("takes JSON as deep as the limit, and no deeper", () => {
    const nested = (depth) => `{"temperature":1,"a":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}`;
    expect(results(nested(DEEPEST_JSON))[0].weather_data.temperature).toBe(1);
    expect(results(nested(DEEPEST_JSON + 1))[0].reason).toBe("too_large");
    expect(results("[".repeat(1_000_000))[0].reason).toBe("too_large");
  });

  it("rejects an array over the limit as a whole", () => {
    expect(results(`[${"0,".repeat(LONGEST_ARRAY)}0]`).map(({ reason }) => reason)).toEqual(["too_large"]);
  });

  it("gives a rejection or a storable alert for any value in any field", () => {
    const names = [
      "temperature",
      "windspeed",
      "time",
      "timestamp",
      "utc_offset_seconds",
      "latitude",
      "timezone",
      "is_day",
      "humidity",
      "wind_gusts",
      "location",
      "current_units",
      "producer_info",
      ...["units", "wind", "main", "hourly", "dt", "date", "last_updated", "tz_id", "city", "temp_f"],
    ];
    const value = fc.oneof(
      fc.double(),
      fc.integer({ min: 0, max: 90 }),
      fc.constant("9999-99-99T14:00"),
      fc.jsonValue({ maxDepth: 2 }),
    );
    fc.assert(
      fc.property(fc.dictionary(fc.constantFrom(...names), value, { maxKeys: 6 }), (fields) => {
        const result = one({ temperature: 1, ...fields });
        if (result instanceof Rejection) return;
        expect(JSON.parse(JSON.stringify(result))).toEqual(result);
        expect(archiveRow(result, { source_row: 1 }).observed_at?.getTime()).not.toBeNaN();
      }),
      { numRuns: 1000 },
    );
  });
});
