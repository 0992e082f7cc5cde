import { type Output, parquetOutputs } from "../../runtime/places.ts";
import { WEATHER } from "./keys.ts";

export const outputs: Output[] = parquetOutputs("weather", "weather", WEATHER);
