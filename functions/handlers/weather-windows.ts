import "../pipelines/index.ts";
import { sendWindows } from "../pipelines/weather/aggregates.ts";

export const handler = sendWindows;
