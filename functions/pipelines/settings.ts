import { deploymentSettings } from "../config/deployment.ts";
import { serviceSettings, wiringSettings } from "../config/services.ts";
import { defineSettings } from "../config/settings.ts";
import { kafkaSettings } from "../kafka/settings.ts";
import { incidentSettings } from "./incidents/settings.ts";
import { fetchSettings } from "./taxi/fetch/settings.ts";
import { taxiSettings } from "./taxi/settings.ts";
import { weatherSettings } from "./weather/settings.ts";

/** What users choose about the pipelines. Every function is given these, locally and on AWS. */
export const pipelineSettings = {
  ...fetchSettings.shape,
  ...taxiSettings.shape,
  ...incidentSettings.shape,
  ...kafkaSettings.shape,
  ...weatherSettings.shape,
};

export const userSettings = { ...serviceSettings.shape, ...pipelineSettings, ...deploymentSettings.shape };

/** All of them, so that a command finds a wrong one before it starts. */
export const settings = defineSettings({ ...userSettings, ...wiringSettings.shape });

export type Settings = ReturnType<typeof settings>;
