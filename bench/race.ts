import { isDeepStrictEqual } from "node:util";
import { note } from "../cli/output.ts";
import { describeError } from "../functions/errors.ts";

/** The most that a function should need, whatever its file. */
export const MEMORY_MB = 768;

export type Figures = Record<string, unknown>;

export interface Lap {
  seconds: number;
  memoryMb?: number;
  /** Counts and sums of what was made, on which all contestants must agree. */
  figures: Figures;
}

export interface Contestant {
  name: string;
  /** Throws if the contestant cannot be had on this machine. */
  install?(): unknown;
  lap(): Promise<Lap>;
}

export interface Standing {
  name: string;
  median: number;
  least: number;
  most: number;
  /** The highest of all laps. */
  memoryMb?: number;
  /** Why it did not take part. */
  absent?: string;
}

export interface Target {
  text: string;
  /** NaN if a contestant was absent. */
  reached: number;
  met: boolean;
}

export interface Result {
  title: string;
  standings: Standing[];
  targets: Target[];
}

/** The contestants take turns, so that a slow minute of the machine falls on them all. */
export async function race<const All extends Contestant[]>(
  runs: number,
  contestants: All,
): Promise<{ [Index in keyof All]: Standing }> {
  const entries = contestants.map((contestant) => ({
    ...contestant,
    laps: [] as Lap[],
    absent: whyAbsent(contestant),
  }));
  let agreed: Figures | undefined;
  for (let run = 1; run <= runs; run++) {
    for (const { name, lap, laps } of entries.filter(({ absent }) => !absent)) {
      const result = await lap();
      agreed ??= result.figures;
      if (!isDeepStrictEqual(result.figures, agreed)) {
        throw new Error(`${name} made ${JSON.stringify(result.figures)}, not ${JSON.stringify(agreed)}.`);
      }
      laps.push(result);
      note(`${name}: run ${run} of ${runs}, ${result.seconds.toFixed(2)} s`);
    }
  }
  return entries.map(({ name, laps, absent }) => ({ name, absent, ...summary(laps) })) as never;
}

function whyAbsent({ install }: Contestant): string | undefined {
  try {
    install?.();
    return undefined;
  } catch (error) {
    return `could not be installed: ${describeError(error)}`;
  }
}

export function summary(laps: Lap[]): Omit<Standing, "name"> {
  const times = laps.map(({ seconds }) => seconds).sort((a, b) => a - b);
  const at = (index: number): number => times[index] ?? Number.NaN;
  const middle = (times.length - 1) / 2;
  const memoryMb = Math.max(0, ...laps.map((lap) => lap.memoryMb ?? 0)) || undefined;
  return {
    median: (at(Math.floor(middle)) + at(Math.ceil(middle))) / 2,
    least: at(0),
    most: at(times.length - 1),
    memoryMb,
  };
}

export function atLeast(limit: number, text: string, reached: number): Target {
  return { text: `${text}: at least ${limit}`, reached, met: reached >= limit };
}

export function atMost(limit: number, text: string, reached: number): Target {
  return { text: `${text}: at most ${limit}`, reached, met: reached <= limit };
}
