import { z } from "zod";
import { defineSettings } from "../../../config/settings.ts";

export const datasetSettings = defineSettings({
  DROPOFF_REBUILD_LIMIT_MB: z.coerce.number().min(0).default(2048),
});
