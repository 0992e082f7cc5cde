import type { HeaderNames } from "../../../formats/headers.ts";
import { MIB } from "../../../units.ts";

/** The columns that a lookup must have. Older editions have no `service_zone`. */
export const LOOKUP_COLUMNS: HeaderNames[] = [
  { names: ["LocationID"] },
  { names: ["Borough"] },
  { names: ["Zone"] },
];

export const MOST_LOOKUP_BYTES = 16 * MIB;
