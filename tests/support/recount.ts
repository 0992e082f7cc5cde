/** Windows the plain way, by their keys. A reading has `time`, `temp` and `wind_ms`, and `lat` and `lon` or `city`. */
export function recount(readings, { size, slide }) {
  const members = readings.flatMap((reading) => {
    const [time, starts] = [Date.parse(reading.time), []];
    for (let start = Math.floor(time / slide) * slide; start + size > time; start -= slide)
      starts.push(start);
    const place = "lon" in reading ? `${reading.lat},${reading.lon}` : (reading.city ?? "unknown");
    return starts.map((start) => ({ ...reading, place, start }));
  });
  const windows = Map.groupBy(members, ({ place, start }) => `${place}@${new Date(start).toISOString()}`);
  return Object.fromEntries([...windows].map(([key, own]) => [key, windowOf(own, size)]));
}

function windowOf(own, size) {
  const [{ place, start, lat, lon }] = own;
  const figures = (name, field) => {
    const values = own.flatMap((reading) => reading[field] ?? []);
    const hundredths = values.reduce((sum, value) => sum + Math.round(value * 100), 0);
    const [min, avg, max] = [
      Math.min(...values),
      Math.round(hundredths / values.length) / 100,
      Math.max(...values),
    ];
    return Object.entries({ min, avg, max }).map(([end, value]) => [
      `${name}_${end}`,
      values.length ? value + 0 : null,
    ]);
  };
  return {
    window_start: new Date(start).toISOString(),
    window_end: new Date(start + size).toISOString(),
    place,
    latitude: lon === undefined ? null : lat,
    longitude: lon ?? null,
    readings: own.length,
    ...Object.fromEntries([...figures("temperature", "temp"), ...figures("windspeed", "wind_ms")]),
    wind_alerts: own.filter(({ wind_ms }) => wind_ms >= 10).length,
    heat_alerts: own.filter(({ temp }) => temp >= 25).length,
  };
}
