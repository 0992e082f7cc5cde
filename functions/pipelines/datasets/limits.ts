import { type Limits, MOST_ROWS } from "../../formats/limits.ts";
import { MIB } from "../../units.ts";

/** Lambda's disk must hold the file, its numbered copy, its typed rows and an output. */
export const LIMITS: Limits = { mostBytes: 2048 * MIB, mostRows: MOST_ROWS };
