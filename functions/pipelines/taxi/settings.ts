import { z } from "zod";
import { list } from "../../config/kinds.ts";
import { defineSettings } from "../../config/settings.ts";
import { datasets } from "./datasets/index.ts";

const ruleNames = new Set(datasets.flatMap((dataset) => Object.keys(dataset.rules)));

export const taxiSettings = defineSettings({
  DROPOFF_SKIP_RULES: list(z.enum([...ruleNames])).default([]),
});
