import { type Alert, type Thresholds, toAlert } from "./alert.ts";
import { parseJson } from "./json.ts";
import { parseReading } from "./readings/reading.ts";
import { orRejection, Rejection } from "./readings/rejection.ts";

/** More than the longest JSON text can hold of real readings. */
export const LONGEST_ARRAY = 500_000;

/** What became of one reading. `json` is the reading as it was parsed, unless the text was no JSON. */
export interface Outcome {
  result: Alert | Rejection;
  json?: unknown;
}

/** One outcome for each reading in a JSON text, and never none. An array holds several readings. */
export function* transform(text: string, thresholds: Thresholds, eventTime: string): Generator<Outcome> {
  const parsed = orRejection(() => parseJson(text));
  if (parsed instanceof Rejection) return yield { result: parsed };
  if (Array.isArray(parsed) && parsed.length > LONGEST_ARRAY) {
    return yield { result: new Rejection("too_large", `The array has over ${LONGEST_ARRAY} readings.`) };
  }
  for (const json of Array.isArray(parsed) && parsed.length > 0 ? parsed : [parsed]) {
    yield { json, result: orRejection(() => toAlert(parseReading(json), thresholds, eventTime)) };
  }
}
