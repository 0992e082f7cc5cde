import { z } from "zod";
import { list, month } from "../../../config/kinds.ts";
import { defineSettings } from "../../../config/settings.ts";
import { datasets } from "../datasets/index.ts";

export const TLC_URL = "https://d37ci6vzurychx.cloudfront.net";

export const fetchSettings = defineSettings({
  START_DATE: month.optional(),
  END_DATE: month.optional(),
  DROPOFF_DATASETS: list(z.enum(datasets.map((dataset) => dataset.name))).default(["yellow"]),
  DROPOFF_TLC_URL: z.url({ protocol: /^https?$/ }).default(TLC_URL),
  DROPOFF_FETCH_PATIENCE: z.coerce.number().min(0).max(600).optional(),
});
