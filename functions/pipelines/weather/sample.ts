const PLACES = [
  { latitude: 48.8566, longitude: 2.3522, warmth: 20, wind: 14 },
  { latitude: 43.2965, longitude: 5.3698, warmth: 29, wind: 34 },
  { latitude: 45.764, longitude: 4.8357, warmth: 24, wind: 10 },
  { latitude: 48.3904, longitude: -4.4861, warmth: 15, wind: 58 },
];
const START = Date.UTC(2025, 6, 1, 13);
const HOUR_MS = 3_600_000;
const HOURS = 49;

export interface SampleReading {
  key: string;
  value: string;
}

/** The made-up reading number `index`: four places take turns, hour by hour, from an afternoon in July. */
export function sampleReading(index: number, time?: Date): SampleReading {
  const { latitude, longitude, warmth, wind } = PLACES[index % PLACES.length] as (typeof PLACES)[number];
  const hour = Math.floor(index / PLACES.length);
  const sun = Math.cos((hour / 24) * 2 * Math.PI);
  const windSpeed = wind * (1 + 0.4 * Math.sin(hour / 6));
  const tenths = (value: number): number => Math.round(value * 10) / 10;
  const envelope = {
    timestamp: (time ?? new Date(START + hour * HOUR_MS)).toISOString(),
    location: { latitude, longitude, timezone: "Europe/Paris" },
    current_weather: {
      temperature: tenths(warmth + 7 * sun),
      temperature_unit: "°C",
      apparent_temperature: tenths(warmth + 8 * sun),
      humidity: Math.round(60 - 20 * sun),
      precipitation: 0,
      weather_code: index % 4,
      cloud_cover: (index * 7) % 101,
      pressure_msl: tenths(1013 + 9 * Math.cos(hour / 11)),
      wind_speed: tenths(windSpeed),
      wind_speed_unit: "km/h",
      wind_direction: (index * 13) % 360,
      wind_gusts: tenths(windSpeed * 1.4),
      is_day: sun > -0.3,
    },
    producer_info: { source: "generated-sample" },
  };
  return { key: `${latitude},${longitude}`, value: JSON.stringify(envelope) };
}

/** Two made-up days as JSON Lines, with one reading that is rejected. */
export function sampleWeather(): string {
  const lines = Array.from({ length: HOURS * PLACES.length }, (_, index) => sampleReading(index).value);
  return `${[...lines, '{"wind_speed": 7, "wind_speed_unit": "beaufort"}'].join("\n")}\n`;
}

export const dropped = { "weather.jsonl": sampleWeather() };
