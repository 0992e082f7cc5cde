import { z } from "zod";
import { defineSettings } from "../../config/settings.ts";

export const incidentSettings = defineSettings({
  DROPOFF_DATE_ORDER: z.enum(["day-first", "month-first"]).default("day-first"),
});
