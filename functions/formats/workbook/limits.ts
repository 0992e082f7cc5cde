import { MIB } from "../../units.ts";

/** Any cell may refer to any shared string, so all are held in memory. Enough for a full sheet of incidents. */
export const MOST_SHARED_BYTES = 128 * MIB;
export const MOST_SHARED_STRINGS = 5_000_000;

/** For the list of sheets and the styles, of which something is kept for each element. Real ones have kilobytes. */
export const MOST_INDEX_BYTES = 32 * MIB;

/** The parser gathers whatever lies between two tags. The longest cell fits, even if it is all entities. */
export const LONGEST_XML_RUN = 8 * MIB;

/** Real parts are about ten deep. */
export const DEEPEST_XML = 64;

/** A sheet ends here, and Excel cuts off a longer file that is opened in it. */
export const LAST_ROW = 1_048_576;
export const LAST_COLUMN = 16_384;
