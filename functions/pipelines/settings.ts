import { alertSettings } from "../config/alerts.ts";
import { deploymentSettings } from "../config/deployment.ts";
import { serviceSettings, wiringSettings } from "../config/services.ts";
import { defineSettings } from "../config/settings.ts";
import { pipelines } from "./index.ts";

type AllOf<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

/** What users choose about the pipelines. Every function is given these, locally and on AWS. */
export const pipelineSettings: AllOf<(typeof pipelines)[number]["settings"]> = Object.assign(
  {},
  ...pipelines.map(({ settings }) => settings),
);

export const userSettings = {
  ...serviceSettings.shape,
  ...pipelineSettings,
  ...alertSettings.shape,
  ...deploymentSettings.shape,
};

/** All of them, so that a command finds a wrong one before it starts. */
export const settings = defineSettings({ ...userSettings, ...wiringSettings.shape });

export type Settings = ReturnType<typeof settings>;
