/**
 * Picks the readings that tell how things stand. An alert gives way only to a reading that is known to be of the same
 * place, to be newer, and to measure the same thing.
 */

import { DAY_MS } from "../../units.ts";
import type { PlacedRow } from "./archive-files.ts";
import { NO_PLACE } from "./readings/place.ts";

export const ALSO_READ = ["timezone", "original_timestamp", "source_timestamp", "event_time"] as const;

export type Row = PlacedRow<(typeof ALSO_READ)[number]>;

export interface LatestAlert
  extends Pick<Row, "place" | "latitude" | "longitude" | "timezone" | "temperature" | "windspeed"> {
  place_name: string | null;
  wind_alert_level: string;
  heat_alert_level: string;
  /** When it was measured. Null if the reading does not say, or cannot be understood. */
  time: Date | null;
  /** Its time has not come: it is a forecast, or its clock is wrong. */
  ahead: boolean;
}

/** A reading, as it stands for one of its two measures. */
export interface Candidate {
  row: Row;
  file: string;
  measure: "wind" | "heat";
  level: number;
  /** When it was measured, or else when it came. */
  at: number;
  ahead: boolean;
  /** In its contest, the highest wins. Each number settles a tie of those before it. */
  merit: number[];
}

/** The best of each contest. Those of one contest can be put in order, so only one matters. */
export type Candidates = Map<string, Candidate>;

const LEVELS: Record<string, number | undefined> = { level_0: 0, level_1: 1, level_2: 2 };

/** Many a device gives 0,0 until it knows better. */
const NOWHERE = [NO_PLACE, "0,0"];

export function enterRow(candidates: Candidates, row: Row, file: string, ahead: boolean): void {
  const at = (row.observed_at ?? row.source_timestamp ?? row.event_time).getTime();
  const nearness = ahead ? -at : at;
  // Messages that state no time are in the order of their timestamps. Lines of files are in none.
  const clock = row.observed_at ? "own" : row.source_timestamp && !row.original_timestamp ? "kafka" : "none";
  const isOrdered = !ahead && clock !== "none" && !NOWHERE.includes(row.place);
  for (const measure of ["wind", "heat"] as const) {
    const level = LEVELS[measure === "wind" ? row.wind_alert_level : row.heat_alert_level];
    if (level === undefined) continue;
    const value = Number(measure === "wind" ? row.windspeed : row.temperature);
    const contest = (name: string | number, merit: number[]): void =>
      enter(candidates, `${ahead ? "ahead" : clock} ${measure} ${name} ${row.place}`, {
        row,
        file,
        measure,
        level,
        at,
        ahead,
        merit,
      });
    contest(isOrdered ? "nearest" : level, [nearness, level, value]);
    if (!isOrdered && level > 0) contest("worst", [level, value, nearness]);
  }
}

export function enter(candidates: Candidates, contest: string, candidate: Candidate): void {
  if (isAsGood(candidate, candidates.get(contest))) candidates.set(contest, candidate);
}

export function isAsGood(a: Candidate, b: Candidate | undefined): boolean {
  return !b || (a.merit.map((number, index) => number - Number(b.merit[index])).find(Boolean) ?? 0) >= 0;
}

/** Each place's newest reading, and each alert that it is not known to replace. The gravest come first. */
export function latestAlerts(candidates: Candidates): LatestAlert[] {
  const shown = [...Map.groupBy(candidates.values(), ({ row }) => row.place).values()].flatMap(shownOf);
  const gravity = ({ row }: Candidate): number => {
    const [wind = 0, heat = 0] = [LEVELS[row.wind_alert_level], LEVELS[row.heat_alert_level]];
    return 3 * Math.max(wind, heat) + Math.min(wind, heat);
  };
  return shown.sort((a, b) => gravity(b) - gravity(a) || byCurrency(a, b)).map(alertOf);
}

function shownOf(own: Candidate[]): Candidate[] {
  const [newest] = own.sort((a, b) => byCurrency(a, b) || b.level - a.level) as [Candidate];
  // An alert that cannot be put in order would otherwise stay for ever.
  const isOutlived = ({ measure, at }: Candidate): boolean =>
    own.some(
      (other) => other.measure === measure && other.row.observed_at && !other.ahead && other.at - at > DAY_MS,
    );
  const alerts = own.filter((each) => each.level > 0 && !isOutlived(each));
  return [...new Map([newest, ...alerts].map((each) => [each.row, each])).values()];
}

/** Those that were measured, then those with no time, then those ahead. Within each, the nearest to now. */
function byCurrency(a: Candidate, b: Candidate): number {
  const kind = ({ ahead, row }: Candidate): number => (ahead ? 2 : row.observed_at ? 0 : 1);
  return kind(a) - kind(b) || (a.ahead ? a.at - b.at : b.at - a.at);
}

function alertOf({ row, ahead }: Candidate): LatestAlert {
  const { place, latitude, longitude, timezone, temperature, windspeed, wind_alert_level, heat_alert_level } =
    row;
  const where = { place, place_name: row.place_name ?? null, latitude, longitude, timezone };
  return {
    ...where,
    temperature,
    windspeed,
    wind_alert_level,
    heat_alert_level,
    time: row.observed_at,
    ahead,
  };
}
