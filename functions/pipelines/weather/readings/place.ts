import { numberOf, show, textOf } from "./fields.ts";
import { Rejection } from "./rejection.ts";
import { given, type Sheet } from "./sheet.ts";

export interface Whereabouts {
  latitude: number | null;
  longitude: number | null;
  name?: string | null;
}

/** What stands for the place of a reading that names none. */
export const NO_PLACE = "unknown";

/** All are used, because two stations share a city, and two cities a name. */
const PARTS_OF_NAME = ["station", "name", "city", "region", "state", "country"] as const;
const COORDINATES = /^(-?\d+(?:\.\d+)?), ?(-?\d+(?:\.\d+)?)$/;

/** `"<latitude>,<longitude>"` if both are known, and otherwise the name, if there is one. */
export function placeOf({ latitude, longitude, name }: Whereabouts): string | null {
  return latitude === null || longitude === null ? (name ?? null) : `${latitude},${longitude}`;
}

export function whereaboutsOf(sheet: Sheet): Required<Whereabouts> {
  const name = nameOf(sheet);
  const [, latitude, longitude] = COORDINATES.exec(name ?? "") ?? [];
  return {
    latitude: coordinate(given(sheet, "latitude") ?? latitude, "latitude", 90),
    longitude: coordinate(given(sheet, "longitude") ?? longitude, "longitude", 360),
    name: latitude ? null : name,
  };
}

function nameOf(sheet: Sheet): string | null {
  const parts: string[] = [];
  for (const part of PARTS_OF_NAME) {
    // A sensor has a state too.
    if (part === "state" && !sheet.values.has("city")) continue;
    const value = given(sheet, part);
    const text = textOf(typeof value === "number" ? String(value) : value)?.trim();
    if (text && text !== NO_PLACE && !parts.includes(text)) parts.push(text);
  }
  // An accent may be spelled apart, and is the same place.
  return parts.length > 0 ? parts.join(", ").normalize("NFC") : null;
}

function coordinate(written: unknown, name: string, most: number): number | null {
  const value = numberOf(written);
  if (written === undefined || (value !== null && Math.abs(value) <= most)) return value;
  throw new Rejection("bad_value", `${show(written)} is not a ${name}, which is from -${most} to ${most}.`);
}
