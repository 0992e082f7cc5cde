import { z } from "zod";
import { wholeSeconds } from "./kinds.ts";
import { defineSettings } from "./settings.ts";

export const alertSettings = defineSettings({
  /** A webhook's path is its password, so no message may show this. */
  DROPOFF_ALERT_URL: z.url({ protocol: /^https?$/, error: "expected an http or https URL" }).optional(),
  DROPOFF_ALERT_AFTER: wholeSeconds.prefault("30 minutes"),
});
