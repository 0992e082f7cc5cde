import { z } from "zod";
import { defineSettings } from "../config/settings.ts";

/** How to read what a file leaves open. */
export const readerSettings = defineSettings({
  DROPOFF_DATE_ORDER: z.enum(["day-first", "month-first"]).default("day-first"),
  DROPOFF_TIME_LABELS: z.enum(["auto", "clock", "convert"]).default("auto"),
});

/** Those that the user has set, as a receipt keeps them. */
export type Choices = Partial<ReturnType<typeof readerSettings>>;

/** A setting that is no longer set does not undo an `earlier` choice. */
export function readerChoices(earlier: Choices = {}): Choices | undefined {
  const set = Object.entries(readerSettings()).filter(([name]) => process.env[name]);
  const given = [...Object.entries(earlier), ...set];
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}
