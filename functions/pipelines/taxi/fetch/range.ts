import { z } from "zod";
import { month } from "../../../config/kinds.ts";
import { UsageError } from "../../../errors.ts";
import { datasets } from "../datasets/index.ts";
import { addMonths, monthKey, monthsBetween } from "../datasets/months.ts";
import { ZONE_LOOKUP_KEY, ZONE_SHAPES_KEY } from "../zones/keys.ts";
import { fetchSettings } from "./settings.ts";

/** What it leaves out comes from the settings. A scheduled event leaves out everything. */
export const range = z.object({
  start: month.optional(),
  end: month.optional(),
  datasets: z.array(z.string()).optional(),
});

export type Range = z.infer<typeof range>;

/** The keys to fetch. With no end, the range runs to the last month that is over. */
export function plan(asked: Range, now: Date = new Date()): string[] {
  const { START_DATE, END_DATE, DROPOFF_DATASETS } = fetchSettings();
  const start = asked.start ?? START_DATE;
  if (!start) throw new UsageError("Say which months: --start 2025-01, or START_DATE=2025-01.");
  const lastOver = addMonths(now.toISOString().slice(0, 7), -1);
  const end = asked.end ?? END_DATE ?? (lastOver.localeCompare(start) < 0 ? start : lastOver);
  if (end < start) throw new UsageError(`The range ends (${end}) before it starts (${start}).`);
  const chosen = datasets.filter(({ name }) => (asked.datasets ?? DROPOFF_DATASETS).includes(name));
  const months = chosen.flatMap((dataset) =>
    monthsBetween(start, end)
      .filter((candidate) => candidate >= dataset.firstMonth)
      .map((candidate) => monthKey({ dataset, month: candidate })),
  );
  if (months.length === 0) {
    const firsts = chosen.map(({ name, firstMonth }) => `${name} starts at ${firstMonth}`);
    throw new UsageError(`TLC has no month from ${start} to ${end}: ${firsts.join(", ")}.`);
  }
  return [ZONE_LOOKUP_KEY, ZONE_SHAPES_KEY, ...months];
}
