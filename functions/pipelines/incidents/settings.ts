import { z } from "zod";

export const incidentSettings = {
  DROPOFF_DATE_ORDER: z.enum(["day-first", "month-first"]).default("day-first"),
};
