/**
 * Time is cut into panes, of which every window is a whole number. A reading is added to one pane, and panes are added
 * up in any order. `sql.ts` gives the same windows.
 */

/** In milliseconds. Windows start at multiples of `slide` since 1970, in UTC. */
export interface WindowSpec {
  size: number;
  slide: number;
}

/** A reading, as far as windows go. */
export interface Observation {
  place: string;
  latitude: number | null;
  longitude: number | null;
  observed_at: Date | null;
  temperature: number | null;
  windspeed: number | null;
  wind_alert_level: string;
  heat_alert_level: string;
}

/** In hundredths, which is all that the archive has. Sums of whole numbers do not depend on their order. */
type Tally = [count: number, min: number, sum: number, max: number] | null;

export interface Pane {
  place: string;
  latitude: number | null;
  longitude: number | null;
  start: number;
  readings: number;
  temperature: Tally;
  windspeed: Tally;
  wind_alerts: number;
  heat_alerts: number;
}

/** By place, then by start. */
export type Panes = Map<string, Map<number, Pane>>;

/** A message of the topic of windows. Others read it. */
export interface Window {
  window_start: string;
  window_end: string;
  place: string;
  latitude: number | null;
  longitude: number | null;
  readings: number;
  temperature_min: number | null;
  temperature_avg: number | null;
  temperature_max: number | null;
  windspeed_min: number | null;
  windspeed_avg: number | null;
  windspeed_max: number | null;
  wind_alerts: number;
  heat_alerts: number;
}

export function paneLength({ size, slide }: WindowSpec): number {
  return slide === 0 ? size : paneLength({ size: slide, slide: size % slide });
}

export function floorTo(time: number, step: number): number {
  return Math.floor(time / step) * step;
}

/** The starts of the first and the last window that hold this moment. */
export function startsAround(time: number, { size, slide }: WindowSpec): [first: number, last: number] {
  return [floorTo(time - size, slide) + slide, floorTo(time, slide)];
}

/** A reading with no time is in no window. */
export function addReadings(panes: Panes, readings: Observation[], spec: WindowSpec): Panes {
  const length = paneLength(spec);
  const isAlert = (level: string): number => Number(level === "level_1" || level === "level_2");
  for (const reading of readings) {
    if (!reading.observed_at) continue;
    const hasBoth = reading.latitude !== null && reading.longitude !== null;
    addPane(panes, {
      place: reading.place,
      latitude: hasBoth ? reading.latitude : null,
      longitude: hasBoth ? reading.longitude : null,
      start: floorTo(reading.observed_at.getTime(), length),
      readings: 1,
      temperature: tallyOf(reading.temperature),
      windspeed: tallyOf(reading.windspeed),
      wind_alerts: isAlert(reading.wind_alert_level),
      heat_alerts: isAlert(reading.heat_alert_level),
    });
  }
  return panes;
}

export function addPane(panes: Panes, pane: Pane): void {
  const own = panes.get(pane.place) ?? new Map<number, Pane>();
  panes.set(pane.place, own);
  const earlier = own.get(pane.start);
  own.set(pane.start, earlier ? sumOf(earlier, pane) : pane);
}

export function listPanes(panes: Panes): Pane[] {
  return [...panes.values()].flatMap((own) => [...own.values()]);
}

/** Of one place's panes. Undefined if it has no reading. */
export function windowAt(
  own: Map<number, Pane> | undefined,
  start: number,
  spec: WindowSpec,
): Window | undefined {
  const length = paneLength(spec);
  let total: Pane | undefined;
  for (let at = start; at < start + spec.size; at += length) {
    const pane = own?.get(at);
    if (pane) total = total ? sumOf(total, pane) : pane;
  }
  if (!total) return undefined;
  const [temperature, windspeed] = [figuresOf(total.temperature), figuresOf(total.windspeed)];
  return {
    window_start: new Date(start).toISOString(),
    window_end: new Date(start + spec.size).toISOString(),
    place: total.place,
    latitude: total.latitude,
    longitude: total.longitude,
    readings: total.readings,
    temperature_min: temperature.min,
    temperature_avg: temperature.avg,
    temperature_max: temperature.max,
    windspeed_min: windspeed.min,
    windspeed_avg: windspeed.avg,
    windspeed_max: windspeed.max,
    wind_alerts: total.wind_alerts,
    heat_alerts: total.heat_alerts,
  };
}

/** The starts of all windows that hold any of these moments, in order and once each. */
export function* startsOver(times: Iterable<number>, spec: WindowSpec): Generator<number> {
  let next = Number.NEGATIVE_INFINITY;
  for (const time of Float64Array.from(times).sort()) {
    const [first, last] = startsAround(time, spec);
    for (next = Math.max(next, first); next <= last; next += spec.slide) yield next;
  }
}

function tallyOf(value: number | null): Tally {
  if (value === null) return null;
  const hundredths = Math.round(value * 100) + 0;
  return [1, hundredths, hundredths, hundredths];
}

function sumOf(a: Pane, b: Pane): Pane {
  const both = (x: Tally, y: Tally): Tally =>
    x && y ? [x[0] + y[0], Math.min(x[1], y[1]), x[2] + y[2], Math.max(x[3], y[3])] : (x ?? y);
  return {
    place: a.place,
    latitude: a.latitude,
    longitude: a.longitude,
    start: a.start,
    readings: a.readings + b.readings,
    temperature: both(a.temperature, b.temperature),
    windspeed: both(a.windspeed, b.windspeed),
    wind_alerts: a.wind_alerts + b.wind_alerts,
    heat_alerts: a.heat_alerts + b.heat_alerts,
  };
}

function figuresOf(tally: Tally): Record<"min" | "avg" | "max", number | null> {
  if (!tally) return { min: null, avg: null, max: null };
  const [count, min, sum, max] = tally;
  return { min: min / 100, avg: Math.floor(sum / count + 0.5) / 100, max: max / 100 };
}
