import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { serve } from "../../../cli/sample/server.ts";
import { named, useProxy } from "../../../tests/support/proxy.ts";
import { useBucket } from "../../../tests/support/services.ts";
import { readObject } from "../../bucket/objects.ts";
import { describeError } from "../../errors.ts";
import { handler } from "../../handlers/weather-poll.ts";
import { currentWeather } from "./open-meteo.ts";

const cell = (temperature_2m) => ({
  latitude: 1.125,
  longitude: 2.125,
  generationtime_ms: Math.random(),
  utc_offset_seconds: 0,
  current: { time: "2025-07-01T12:00", temperature_2m },
});

describe("polling Open-Meteo", () => {
  useBucket();
  const proxy = useProxy(() => [server.url], "me:word");
  const answers = [];
  const answer = (status, body) =>
    answers.push([status, typeof body === "string" ? body : JSON.stringify(body)]);
  let asked;
  let server;
  beforeAll(async () => {
    server = await serve((request, response) => {
      asked = new URL(request.url, server.url).searchParams;
      const [status, body] = answers.shift();
      response.writeHead(status).end(body);
    });
    process.env.DROPOFF_OPEN_METEO_URL = `${server.url}/v1/forecast?apikey=sesame`;
    process.env.DROPOFF_WEATHER_PLACES = "1.1,2.1; -3,4";
  });
  afterAll(() => server.stop());

  it("adds to the day's file only what is new, under the places that were asked for", async () => {
    answer(200, [cell(10), cell(20)]);
    await handler();
    expect(Object.fromEntries(asked)).toMatchObject({
      latitude: "1.1,-3",
      longitude: "2.1,4",
      apikey: "sesame",
    });
    answer(503, { error: true, reason: "Busy" });
    answer(200, [cell(10), cell(21)]);
    const { key } = await handler();
    const lines = String((await readObject(key)).body)
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(lines.map(({ latitude, current }) => [latitude, current.temperature_2m])).toEqual([
      [1.1, 10],
      [-3, 20],
      [-3, 21],
    ]);
  });

  it("does not repeat a request that was refused", async () => {
    answer(400, { error: true, reason: "No such variable" });
    await expect(handler()).rejects.toThrow("Open-Meteo answered 400: No such variable");
  });

  it("does not try a password on a proxy twice", async () => {
    onTestFinished(() => vi.unstubAllEnvs());
    vi.stubEnv("HTTP_PROXY", `me:wrong@${proxy.host}`);
    vi.stubEnv("DROPOFF_OPEN_METEO_URL", named(server.url, "weather"));
    expect(await handler().catch(describeError)).toContain(`407 from the proxy http://${proxy.host}`);
    expect(proxy.requests).toHaveLength(1);
  });

  it.each([
    ["a late failure", 200, '{"current": {}}Unexpected error while streaming data', "is not JSON"],
    ["a proxy's page", 502, "<html>", "answered 502"],
    ["an answer with no weather", 200, "{}", "no current weather for 1,2"],
    ["an answer over the limit", 200, " ".repeat(5_000_000), "is over 4194304 bytes"],
  ])("tells of %s, without the key", async (_, status, body, message) => {
    answer(status, body);
    const error = await currentWeather([{ latitude: 1, longitude: 2 }]).catch(describeError);
    expect(error).toContain(message);
    expect(error).not.toContain("sesame");
  });
});
