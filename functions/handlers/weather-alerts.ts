import "../pipelines/index.ts";
import { handleBatch } from "../pipelines/weather/alerts.ts";

export const handler = handleBatch;
