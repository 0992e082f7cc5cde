import { MIB } from "../../units.ts";

export const MOST_BYTES = 1024 * MIB;

/** Well within what the function loads in its time. */
export const MOST_LINES = 5_000_000;
