import { tripViews } from "./trips.ts";
import type { LakeView } from "./view.ts";
import { weather, weatherWindows } from "./weather.ts";

export const views: LakeView[] = [...tripViews, weather, weatherWindows];
