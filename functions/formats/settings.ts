import { z } from "zod";
import { defineSettings } from "../config/settings.ts";

/** How to read what a file leaves open. */
export const readerSettings = defineSettings({
  DROPOFF_DATE_ORDER: z.enum(["day-first", "month-first"]).default("day-first"),
  DROPOFF_TIME_LABELS: z.enum(["auto", "clock", "convert"]).default("auto"),
});

/** Those that the user has set, as a receipt keeps them. */
export type Choices = Partial<ReturnType<typeof readerSettings>>;

export function readerChoices(): Choices | undefined {
  const given = Object.entries(readerSettings()).filter(([name]) => process.env[name]);
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}
