import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { data, describeWith, testData } from "../../../tests/support/needs.ts";
import { settings } from "../settings.ts";
import { archiveRow } from "./archive.ts";
import { DEPTH, PRESSURE, SPEED, TEMPERATURE, unitNamed } from "./readings/units.ts";
import { transform } from "./transform.ts";

/** Each reading as its row of the archive with its warnings, or as its rejection. */
const rowsOf = (text, env = {}) =>
  [...transform(text, settings(env), "2025-09-22T14:30:45Z")].map(({ result, warnings }) =>
    result.reason ? result : { ...archiveRow(result, { source_row: 1 }), warnings },
  );
const one = (message, env) => rowsOf(JSON.stringify(message), env)[0];
const values = (message, env) => {
  const row = one(message, env);
  return row.reason ?? [row.temperature, row.windspeed];
};
const KELVIN = { DROPOFF_TEMPERATURE_UNIT: "K" };
const METRES = { DROPOFF_WIND_UNIT: "m/s" };

describeWith([testData], "the messages that were misread, cut short or refused", () => {
  const recorded = (name, env) => rowsOf(readFileSync(data(`faults/weather-${name}.json`), "utf8"), env);
  const there = { latitude: 10.5, longitude: 20.25 };
  const then = { ...there, observed_at: new Date("2025-07-01T10:00Z") };

  it.each([
    [
      "misread/owm-flat-kelvin",
      { ...KELVIN, ...METRES },
      { temperature: 15, windspeed: 22, heat_alert_level: "level_0" },
    ],
    ["misread/owm-flat-units", {}, { temperature: 20, windspeed: 13.41, place_name: "Testville" }],
    ["misread/units-obj", {}, { temperature: 20, windspeed: 22 }],
    ["misread/owm-onecall", {}, { temperature: 36, windspeed: 22, wind_gusts: 30, ...then }],
    ["misread/owm-flat-metric", METRES, { temperature: 36, windspeed: 22 }],
    ["dropped-field/camel", {}, { wind_alert_level: "level_2" }],
    ["dropped-field/latlon", {}, there],
    ["dropped-field/owm-flat-temp", {}, { heat_alert_level: "level_2" }],
    ["dropped-field/weatherapi-flat", {}, { windspeed: 22.22, pressure: 1009 }],
    ["dropped-field/wind_speed_kmh", METRES, { windspeed: 22.22 }],
    ["dropped-field/windspeed_ms", {}, { windspeed: 22 }],
    ["refused/owm-raw-kelvin", {}, { temperature: 36, windspeed: 22, wind_direction: 200, ...then }],
    ["refused/weatherapi-raw", KELVIN, { temperature: 36, windspeed: 22.22, timezone: "UTC", ...then }],
    ["refused/unit-K", {}, { temperature: 36, windspeed: 22 }],
  ])("reads %s under %j", (name, env, expected) => {
    expect(recorded(name, env)).toMatchObject([{ ...expected, warnings: [] }]);
  });

  it("refuses 288.15 with no unit, and hints at kelvin", () => {
    expect(recorded("misread/owm-flat-kelvin")).toEqual([
      { reason: "bad_value", detail: expect.stringMatching(/kelvin.*DROPOFF_TEMPERATURE_UNIT/) },
    ]);
  });

  it("gives a reading for each hour", () => {
    expect(recorded("refused/om-hourly")).toMatchObject(
      [0, 1, 2].map((level) => ({
        observed_at: new Date(Date.UTC(2025, 6, 1, level)),
        wind_alert_level: `level_${level}`,
        heat_alert_level: `level_${level}`,
        ...there,
      })),
    );
  });
});

describe("a unit", () => {
  it.each([
    { "Temperature (°F)": 68, "Wind Speed [m/s]": 10 },
    { TEMP_F: 68, WindSpeedMps: 10 },
    { temperature_in_fahrenheit: "68", wind_kmph: "36" },
    { temp: "68 °F", wind: "36km/h" },
    { temp: 293.15, wind_speed: 10, units: "Standard" },
    { temp: 20, wind_speed: 10, units: "metric" },
    { temp: 68, wind_speed: 10, units: "degF, m/s" },
    { temp: 68, windSpeed: 10, units: { Temperature: "degrees Fahrenheit", wind: "m s-1" } },
    { temperature: { value: 68, unit: "F" }, wind: { speed: 10, unit: "m/s" } },
    { temp_c: 20, wind_ms: 10, units: "imperial" },
    { temperature: 68, temp_c: 20, windspeed: 10, wind_speed_kmh: 36 },
    { wind_mph: 22.4, wind_kph: 36, temp_f: 68.2, temp_c: 20 },
    { temp: 68, wind_speed: 10, metadata: { units: "ºF meters/second" } },
    { temp: 68, unit_of_measurement: "°F", wind_avg_m_s: 10, units: "" },
    {
      payload: {
        temperature: { value: 20, unitCode: "wmoUnit:degC" },
        windSpeed: { value: 36, unitCode: "wmoUnit:km_h-1" },
      },
    },
    { temp: 293.15, wind_speed: 10, uom: "standard" },
    { temp: 20, wind_speed: 10, measurement_system: "metric" },
    { icaoId: "LFML", temp: 20, wspd: 19.44 },
    { "current.temp_c": 20, "current.wind_kph": 36 },
  ])("that is stated wins over any setting: %j", (message) => {
    for (const env of [{}, { DROPOFF_TEMPERATURE_UNIT: "K", DROPOFF_WIND_UNIT: "kn" }])
      expect(values(message, env)).toEqual([20, 10]);
  });

  it("is that of the settings if none is stated, for gusts too", () => {
    const env = { DROPOFF_TEMPERATURE_UNIT: "°F", DROPOFF_WIND_UNIT: "m/s" };
    expect(one({ temp: 68, feels_like: 50, wind_speed: 10, gust: 12 }, env)).toMatchObject({
      temperature: 20,
      apparent_temperature: 10,
      windspeed: 10,
      wind_gusts: 12,
    });
    expect(() => settings({ DROPOFF_WIND_UNIT: "beaufort" })).toThrow("expected one of km/h, m/s, mph, kn");
  });

  it("is never guessed for 68, or for OpenWeatherMap's answer that is not in kelvin", () => {
    expect(one({ temperature: 68 }).detail).toContain("If it is in °F");
    const answer = (temp) => ({ main: { temp, temp_max: temp }, wind: { speed: 30 } });
    expect(one(answer(20)).detail).toContain("If it is in °C or °F");
    expect(values(answer(20), { DROPOFF_TEMPERATURE_UNIT: "C" })).toEqual([20, 30]);
    expect(values(answer(68), { DROPOFF_TEMPERATURE_UNIT: "F" })).toEqual([20, 13.41]);
    expect(values(answer(293.15), { DROPOFF_TEMPERATURE_UNIT: "F", DROPOFF_WIND_UNIT: "mph" })).toEqual([
      20, 30,
    ]);
  });

  it("that a rejection lists is known, and none is left out", () => {
    for (const dimension of [SPEED, TEMPERATURE, DEPTH, PRESSURE]) {
      const listed = dimension.listed.split(", ").map((name) => unitNamed(dimension, name));
      expect([...new Set(listed)]).toEqual(dimension.units);
    }
  });

  it("of Weatherbit's wind follows from that of its temperature", () => {
    const answer = { ob_time: "2025-07-01 12:00", temp: 50, wind_spd: 30 };
    expect(values(answer)).toEqual([50, 30]);
    expect(values(answer, { DROPOFF_TEMPERATURE_UNIT: "F" })).toEqual([10, 13.41]);
  });

  it("does not matter for a null", () => {
    const current = { temperature_2m: null, wind_speed_10m: 72, wind_gusts_10m: null };
    const current_units = {
      temperature_2m: "undefined",
      wind_speed_10m: "km/h",
      wind_gusts_10m: "undefined",
    };
    expect(one({ current, current_units })).toMatchObject({ windspeed: 20, warnings: [] });
  });

  it("is exact in kelvin, on any threshold", () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 550 }), (tenths) => {
        const level = (less) =>
          one({ temp_k: (tenths * 10 + 27_315) / 100 - less }, { DROPOFF_HEAT_LEVELS: `${tenths / 10},100` })
            .heat_alert_level;
        expect([level(0), level(1e-11)]).toEqual(["level_1", "level_0"]);
      }),
    );
  });
});

describe("a field that is not understood", () => {
  it.each([
    [{ temp: 1, wind_beaufort: 9 }, '"wind_beaufort" looks like wind'],
    [{ temp: 1, wind: "NW, gale" }, '"wind" looks like wind'],
    [{ temp: 1, max_wind: 90 }, '"max_wind" looks like wind'],
    [{ temp: 1, sensors: [{ windSpeed: 90 }] }, '"sensors[].windSpeed" looks like wind'],
    [{ wind_speed: 1, roof: { Température: 40 } }, '"roof.Température" looks like a temperature'],
    [{ temp: 1, HourlyWindSpeed: 90 }, '"HourlyWindSpeed" looks like wind'],
    [{ hourly: { temperature_2m: [1], wind_speed_100m: [90] } }, '"hourly.wind_speed_100m" looks like wind'],
    [{ wind_speed: 11, unit: "bft" }, '"unit" looks like a unit'],
    [{ wind_speed: 11, config: { speedUnits: "mph" } }, '"config.speedUnits" looks like a unit'],
    [{ temp_k: 295, wind_speed: 21.5 }, "taken for km/h, though the temperature is in K"],
    [{ temp: 1, receivedTime: "2020-06-01T08:00Z" }, '"receivedTime" looks like a time'],
    [{ temp: 1, time: "2020-06-01T08:00", timezone: "Asia/Tokyo" }, "is taken as UTC"],
    [{ temp: 1, timestamp: "2020-06-01T08:00", timezone: "Asia/Tokyo" }, "is taken as UTC"],
    [{ temp: 1, timestamp: "2020-06-01T08:00", timezone: 7200 }, "is taken as UTC"],
    [{ temp: 1, timestamp: "2020-06-01T08:00", utc_offset_seconds: 7200 }, "is taken as UTC"],
    [{ temp: 1, time: "2020-06-01T08:00", utc_offset: "+02:00" }, "is taken as UTC"],
    [{ temp: 1, time: "2020-06-01 08:00", time_utc: "2020-06-01 06:00" }, "is taken as UTC"],
    [{ temp: 1, timestamp: 20200601 }, "a year before 2000"],
    [{ temp: 50, system: "imperial" }, '"system" looks like a unit'],
    [{ temp: 50, degrees: "F" }, '"degrees" looks like a unit'],
    [{ temp: 50, imperial: true }, '"imperial" looks like a unit'],
    [{ temp: 50, metric: false }, '"metric" looks like a unit'],
    [{ temp: 1, wind: 270, wind_speed: null }, '"wind" looks like wind'],
    [{ temp: 1, location: [45.7, 4.8] }, '"location" looks like a place'],
    [{ temp: 1, location: { coordinates: [4.8, 45.7] } }, '"location.coordinates" looks like a place'],
    [{ wind_speed: 1, gust: -999 }, '"gust" has an impossible value'],
    [{ wind_speed: 1, pressure: 760, pressure_unit: "torr" }, '"pressure" has an unknown unit'],
  ])("gives a warning: %j", (message, warning) => {
    expect(one(message).warnings).toEqual([expect.stringContaining(warning)]);
  });

  it("gives none if it is plainly something else", () => {
    const others = { temp_min: 0, windchill_c: 1, wind_dir: "N", attempts: 1, window: 2, template: "a" };
    expect(
      one({ temp: 1, wind: 1, ...others, wind_force: null, daily: [{ wind_speed: 9 }] }).warnings,
    ).toEqual([]);
  });

  it("is named if there is nothing else", () => {
    expect(one({ tmp_celsius: 40 })).toEqual({
      reason: "no_measurement",
      detail: expect.stringContaining('"tmp_celsius" looks like a temperature'),
    });
  });
});

describe("a time", () => {
  it.each([
    { timestamp: "2020-06-01 08:00:00+00" },
    { timestamp: "2020-06-01 08:00:00 UTC" },
    { timestamp: "2020-06-01 10:00:00.000000 +02:00" },
    { timestamp: "1590998400" },
    { ts: "1590998400000" },
    { ts: 1590998400000000 },
    { dt: 1590998400 },
    { Time: "Mon, 01 Jun 2020 08:00:00 GMT" },
    { observedAt: "20200601T080000Z" },
    { date: "2020-06-01", time: "08:00" },
    { last_updated: "2020-06-01 4:00", tz_id: "America/New_York" },
    { date: 20200601, time: "08:00" },
    { timestamp: 202006010800 },
    { local_time: "2020-06-01T17:00:00.000000", timezone: "Asia/Tokyo" },
    { timestamp: "2020-06-01T08:00", location: { timezone: "Asia/Tokyo" } },
    { time: "2020-06-01T08:00", utc_offset: "+00:00", timezone: "Etc/UTC" },
    { time: "morning", epoch: 1590998400 },
  ])("is read from %j", (fields) => {
    expect(one({ temp: 1, ...fields })).toMatchObject({
      observed_at: new Date("2020-06-01T08:00Z"),
      warnings: [],
    });
  });

  it.each([
    { timestamp: "1/6/2020 08:00" },
    { timestamp: "2020-02-30T08:00:00Z" },
    { timestamp: "2020-06-01" },
    { timestamp: "25-07-01 12:00:00" },
    { timestamp: "0001-01-01T00:00:00Z" },
    { ts: 123_456 },
    { date: "2020-06-01", time: 800 },
    { last_updated: "2020-06-01 08:00" },
  ])("is not guessed from %j", (fields) => {
    expect(one({ temp: 1, ...fields })).toMatchObject({
      observed_at: null,
      warnings: [expect.stringContaining("A time cannot be read")],
    });
  });

  it("of a series is each hour's own, and the current weather comes before a series", () => {
    const hourly = { time: ["2020-06-01T10:00", "2020-06-01T11:00"], temperature_2m: [1, null] };
    const series = { timestamp: "2021-01-01T00:00Z", utc_offset_seconds: 7200, hourly };
    expect(rowsOf(JSON.stringify(series))).toMatchObject([
      { observed_at: new Date("2020-06-01T08:00Z") },
      { reason: "no_measurement" },
    ]);
    expect(rowsOf(JSON.stringify({ ...series, current: { temp: 5 } }))).toMatchObject([{ temperature: 5 }]);
  });
});

describe("a place", () => {
  it.each([
    [{ city: "Paris", state: "TX" }, "Paris, TX"],
    [{ location: "Brest", state: "ok" }, "Brest"],
    [{ location: { name: "Oslo", country: "NO" } }, "Oslo, NO"],
    [{ station_id: 7, city: "Lyon" }, "7, Lyon"],
    [{ station_code: "LFML", country: "FR" }, "LFML, FR"],
    [{ name: "weather", tags: { station: "S1" } }, "S1, weather"],
    [{ state: "TX", country: "US" }, null],
    [{ name: " " }, null],
  ])("%j is named %j", (fields, place_name) => {
    expect(one({ temp: 1, ...fields })).toMatchObject({ place_name, latitude: null });
  });

  it("may be two numbers in one text", () => {
    expect(one({ temp: 1, location: "10.5, -20" })).toMatchObject({
      latitude: 10.5,
      longitude: -20,
      place_name: null,
    });
  });
});
