import { type Alert, type Thresholds, toAlert } from "./alert.ts";
import { parseJson } from "./json.ts";
import type { UnitSettings } from "./readings/assumed.ts";
import { parseReadings } from "./readings/reading.ts";
import { orRejection, Rejection } from "./readings/rejection.ts";

/** More than the longest JSON text can hold of real readings. */
export const LONGEST_ARRAY = 500_000;

export type TransformSettings = Thresholds & UnitSettings;

/** What became of one reading. `json` is the reading as it was parsed, unless the text was no JSON. */
export interface Outcome {
  result: Alert | Rejection;
  json?: unknown;
  /** What an alert may lack, because a field was not understood. */
  warnings?: string[];
  /** Its JSON text holds other readings too. */
  isOneOfSeveral?: boolean;
}

/** One outcome for each reading in a JSON text, and never none. An array or a series holds several readings. */
export function* transform(text: string, settings: TransformSettings, eventTime: string): Generator<Outcome> {
  const parsed = orRejection(() => parseJson(text));
  if (parsed instanceof Rejection) return yield { result: parsed };
  if (Array.isArray(parsed) && parsed.length > LONGEST_ARRAY) {
    return yield { result: new Rejection("too_large", `The array has over ${LONGEST_ARRAY} readings.`) };
  }
  for (const message of Array.isArray(parsed) && parsed.length > 0 ? parsed : [parsed]) {
    for (const { json, result } of parseReadings(message, settings)) {
      const isOneOfSeveral = json !== parsed;
      if (result instanceof Rejection) yield { json, result, isOneOfSeveral };
      else
        yield {
          json,
          result: toAlert(result, settings, eventTime),
          warnings: result.warnings,
          isOneOfSeveral,
        };
    }
  }
}
