import { CLEANED, REJECTED, WEATHER } from "../../bucket/keys.ts";

export const WEATHER_ARCHIVE = CLEANED + WEATHER;
export const WEATHER_REJECTED = REJECTED + WEATHER;
